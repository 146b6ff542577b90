//! Reading sentences from text files and treebanks.

use std::ops::Range;
use std::sync::Arc;

use crate::sentence::split_count;
use crate::{Error, Line, Lines, Message, Setting, Tree, tokens};

/// One line or tree of a corpus. It may have no tokens.
#[derive(Debug, Clone)]
pub struct Sentence {
    file: Arc<str>,
    line: usize,
    count: f64,
    text: String,
    /// The constituents of its tree, if it comes from one.
    spans: Option<Vec<Range<usize>>>,
}

/// Words, and the spans that are known to be constituents.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bracketed<'a> {
    /// The words.
    pub words: Vec<&'a str>,
    /// Positions in `words`.
    pub spans: Vec<Range<usize>>,
}

impl Sentence {
    /// The name of its file.
    pub fn file(&self) -> &Arc<str> {
        &self.file
    }

    /// The line that it begins on.
    pub fn line(&self) -> usize {
        self.line
    }

    /// How often it occurs: 1, unless its line begins with a count.
    pub fn count(&self) -> f64 {
        self.count
    }

    /// Its tokens.
    pub fn tokens(&self) -> impl Iterator<Item = &str> {
        tokens(&self.text)
    }

    /// Its words with a tree's constituents, or in text with what the tokens `(` and `)` enclose.
    pub fn bracketed(&self) -> Result<Bracketed<'_>, Error> {
        if let Some(spans) = &self.spans {
            return Ok(Bracketed { words: self.tokens().collect(), spans: spans.clone() });
        }
        let refuse = |cause| Error::at_line(&self.file, self.line, cause);
        let (mut words, mut open, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for token in self.tokens() {
            match token {
                "(" => open.push(words.len()),
                ")" => match open.pop() {
                    Some(start) => spans.push(start..words.len()),
                    None => return Err(refuse("this line has a ) that closes nothing")),
                },
                word => words.push(word),
            }
        }
        match open.is_empty() {
            true => Ok(Bracketed { words, spans }),
            false => Err(refuse("this line has a ( that is never closed")),
        }
    }
}

/// How to read [`Sentence`]s.
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct SentenceOptions {
    treebank: Option<bool>,
    counts: bool,
    tagged: bool,
}

impl SentenceOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the file holds trees, and not a sentence per line. By default that is
    /// [recognised](Lines::is_treebank).
    pub fn treebank(self, treebank: Option<bool>) -> Self {
        Self { treebank, ..self }
    }

    /// Whether each line of text begins with the number of times that its sentence occurs.
    pub fn counts(self, counts: bool) -> Self {
        Self { counts, ..self }
    }

    /// Whether a treebank's words become `word/TAG`.
    pub fn tagged(self, tagged: bool) -> Self {
        Self { tagged, ..self }
    }

    /// A sentence for each line or tree, as soon as that is complete.
    pub fn read(self, mut lines: Lines) -> impl Iterator<Item = Result<Sentence, Error>> + Send {
        let file: Arc<str> = lines.name().into();
        let sentences: Box<dyn Iterator<Item = _> + Send> =
            if self.treebank.unwrap_or_else(|| lines.is_treebank()) {
                Box::new(lines.trees().map(move |tree| {
                    let (line, tree) = tree?;
                    self.of_tree(&file, line, &tree)
                }))
            } else {
                Box::new(lines.map(move |line| self.of_line(&file, line?)))
            };
        sentences
    }

    fn of_line(self, file: &Arc<str>, line: Line) -> Result<Sentence, Error> {
        let (Line { number, mut text, .. }, mut count) = (line, 1.0);
        if self.counts {
            let (given, rest) =
                split_count(&text).map_err(|cause| Error::at_line(file, number, cause))?;
            (count, text) = (given, rest.to_owned());
        }
        Ok(Sentence { file: file.clone(), line: number, count, text, spans: None })
    }

    fn of_tree(self, file: &Arc<str>, line: usize, tree: &Tree) -> Result<Sentence, Error> {
        let (mut text, mut spoken) = (String::new(), Vec::new());
        for word in tree.spoken_words() {
            spoken.push(word.position);
            text.extend([" ", word.text]);
            if self.tagged {
                let Some(tag) = word.tag.filter(|tag| !tag.contains('/')) else {
                    let cause = Message::from(format!("the word {:?} has no tag that ", word.text));
                    return Err(Error::at_line(
                        file,
                        line,
                        cause.then(Setting::Tagged).then(" can use"),
                    ));
                };
                text.extend(["/", tag]);
            }
        }
        let before = |position| spoken.partition_point(|&at| at < position);
        let spans = tree
            .nodes()
            .map(|node| before(node.span().start)..before(node.span().end))
            .filter(|span| span.len() > 1);
        Ok(Sentence { file: file.clone(), line, count: 1.0, text, spans: Some(spans.collect()) })
    }
}
