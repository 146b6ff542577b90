//! Reading sentences from text files, treebanks and CoNLL.

use std::iter::once;
use std::ops::Range;
use std::sync::Arc;

use crate::conll::{self, Column};
use crate::doubts::Doubts;
use crate::sentence::split_count;
use crate::{Content, Error, Line, Lines, Message, Setting, Tree};

/// One line or tree of a corpus. It may have no tokens.
#[derive(Debug, Clone)]
pub struct Sentence {
    file: Arc<str>,
    line: usize,
    count: f64,
    /// Tabs separate its tokens, and in a line of text so does any ASCII white space.
    text: String,
    /// The constituents that its file gives, unless that is text.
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
    /// A sentence of these words, which may have spaces in them but no tabs.
    pub fn from_words(file: Arc<str>, line: usize, words: &[String]) -> Self {
        Self { file, line, count: 1.0, text: words.join("\t"), spans: Some(Vec::new()) }
    }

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
        let is_line = self.spans.is_none();
        let separates = move |character: char| {
            character == '\t' || is_line && matches!(character, ' ' | '\n'..='\r')
        };
        self.text.split(separates).filter(|token| !token.is_empty())
    }

    /// Its words with a tree's constituents, or in text with what the tokens `(` and `)` enclose.
    pub fn bracketed(&self) -> Result<Bracketed<'_>, Error> {
        if let Some(spans) = &self.spans {
            return Ok(Bracketed { words: self.tokens().collect(), spans: spans.clone() });
        }
        let refuse = |cause| Error::at_line(&self.file, self.line, cause);
        let mut words = Vec::new();
        let mut open = Vec::new();
        let mut spans = Vec::new();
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
        if open.is_empty() {
            Ok(Bracketed { words, spans })
        } else {
            Err(refuse("this line has a ( that is never closed"))
        }
    }
}

type Sentences = Box<dyn Iterator<Item = Result<Sentence, Error>> + Send>;

/// How to read [`Sentence`]s.
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct SentenceOptions {
    content: Option<Content>,
    counts: bool,
    tagged: bool,
}

impl SentenceOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// What the file holds. By default that is [recognised](Lines::content).
    pub fn content(self, content: Option<Content>) -> Self {
        Self { content, ..self }
    }

    /// Whether each line of text begins with the number of times that its sentence occurs.
    pub fn counts(self, counts: bool) -> Self {
        Self { counts, ..self }
    }

    /// Whether the words of a treebank or of CoNLL become `word/TAG`, with XPOS before UPOS.
    pub fn tagged(self, tagged: bool) -> Self {
        Self { tagged, ..self }
    }

    /// A sentence for each line or tree, as soon as that is complete.
    pub fn read(self, lines: Lines) -> impl Iterator<Item = Result<Sentence, Error>> + Send {
        let file: Arc<str> = lines.name().into();
        let mut undecided = Some(lines);
        // Until a line shows what the file holds, those that are typed are answered as text.
        let stretches = std::iter::from_fn(move || {
            let mut lines = undecided.take()?;
            let stretch: Sentences =
                match self.content.map(Ok).or_else(|| lines.recognise(false).transpose()) {
                    Some(Ok(content)) => self.read_as(content, file.clone(), lines),
                    Some(Err(error)) => Box::new(once(Err(error))),
                    None => {
                        let waiting: Vec<_> =
                            lines.take_peeked().map(|line| self.of_line(&file, line?)).collect();
                        undecided = (!waiting.is_empty()).then_some(lines);
                        Box::new(waiting.into_iter())
                    }
                };
            Some(stretch)
        });
        stretches.flatten()
    }

    fn read_as(self, content: Content, file: Arc<str>, lines: Lines) -> Sentences {
        match content {
            Content::Text => {
                let mut doubts = Doubts::default();
                let warnings = lines.warnings.clone();
                Box::new(lines.map(move |line| {
                    let line = line?;
                    if let Some(doubt) = doubts.about(line.number, &line.text) {
                        warnings.warn(&file, line.number, doubt);
                    }
                    self.of_line(&file, line)
                }))
            }
            Content::Trees => Box::new(lines.trees().map(move |tree| {
                let (line, tree) = tree?;
                self.of_tree(&file, line, &tree)
            })),
            Content::Conll => {
                let sentences = lines
                    .conll()
                    .filter(|read| !read.as_ref().is_ok_and(conll::Sentence::is_empty));
                Box::new(sentences.map(move |sentence| self.of_conll(&file, &sentence?)))
            }
        }
    }

    /// Appends a token. The error is the cause, for the caller to place.
    fn push_token(self, text: &mut String, word: &str, tag: Option<&str>) -> Result<(), Message> {
        text.extend(["\t", word]);
        if self.tagged {
            let Some(tag) = tag.filter(|tag| !tag.contains('/')) else {
                let cause = Message::from(format!("the word {word:?} has no tag that "));
                return Err(cause.then(Setting::Tagged).then(" can use"));
            };
            text.extend(["/", tag]);
        }
        Ok(())
    }

    fn of_conll(self, file: &Arc<str>, sentence: &conll::Sentence) -> Result<Sentence, Error> {
        let [forms, fine, coarse] =
            [Column::Form, Column::Xpos, Column::Upos].map(|column| sentence.column(column));
        let mut text = String::new();
        for (at, form) in forms.into_iter().enumerate() {
            let tag = [fine[at], coarse[at]].into_iter().find(|&tag| tag != "_");
            self.push_token(&mut text, form, tag)
                .map_err(|cause| Error::at_line(file, sentence.line(at), cause))?;
        }
        Ok(Sentence {
            file: file.clone(),
            line: sentence.line(0),
            count: 1.0,
            text,
            spans: Some(Vec::new()),
        })
    }

    fn of_line(self, file: &Arc<str>, line: Line) -> Result<Sentence, Error> {
        let Line { number, mut text, .. } = line;
        let mut count = 1.0;
        if self.counts {
            let (given, rest) =
                split_count(&text).map_err(|cause| Error::at_line(file, number, cause))?;
            count = given;
            text = rest.to_owned();
        }
        Ok(Sentence { file: file.clone(), line: number, count, text, spans: None })
    }

    fn of_tree(self, file: &Arc<str>, line: usize, tree: &Tree) -> Result<Sentence, Error> {
        let mut text = String::new();
        let mut spoken = Vec::new();
        for word in tree.spoken_words() {
            spoken.push(word.position);
            self.push_token(&mut text, word.text, word.tag)
                .map_err(|cause| Error::at_line(file, line, cause))?;
        }
        let before = |position| spoken.partition_point(|&at| at < position);
        let spans = tree
            .nodes()
            .map(|node| before(node.span().start)..before(node.span().end))
            .filter(|span| span.len() > 1);
        Ok(Sentence { file: file.clone(), line, count: 1.0, text, spans: Some(spans.collect()) })
    }
}
