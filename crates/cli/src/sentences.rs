//! Sentences from text files and treebanks.

use std::ops::Range;
use std::sync::Arc;

use spanwise_corpus::{Error, Line, Tree, Trees, begins_tree, split_count, tokens};

use crate::args::{Common, Corpus, InputKind};
use crate::input::{self, has_extension, is_stdin, or_stdin};

const TREEBANK_EXTENSIONS: [&str; 4] = [".mrg", ".ptb", ".tree", ".trees"];

/// One line or tree of a corpus.
pub(crate) struct Sentence {
    pub(crate) file: Arc<str>,
    pub(crate) line: usize,
    pub(crate) count: f64,
    text: String,
    /// Those of its tree, if it comes from one.
    spans: Option<Vec<Range<usize>>>,
}

impl Sentence {
    pub(crate) fn tokens(&self) -> impl Iterator<Item = &str> {
        tokens(&self.text)
    }

    /// The words and brackets: a tree's constituents, or in text the tokens `(` and `)`.
    pub(crate) fn bracketed(&self) -> Result<(Vec<&str>, Vec<Range<usize>>), String> {
        if let Some(spans) = &self.spans {
            return Ok((self.tokens().collect(), spans.clone()));
        }
        let (mut words, mut open, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for token in self.tokens() {
            match token {
                "(" => open.push(words.len()),
                ")" => spans
                    .push(open.pop().ok_or("this line has a ) that closes nothing")?..words.len()),
                word => words.push(word),
            }
        }
        if open.is_empty() {
            Ok((words, spans))
        } else {
            Err("this line has a ( that is never closed".into())
        }
    }
}

impl Corpus {
    pub(crate) fn reads_stdin(&self) -> bool {
        or_stdin(&self.files).iter().any(|path| is_stdin(path))
    }

    /// Passes on the sentences of all the files until `take` returns false.
    pub(crate) fn read(
        &self,
        common: &Common,
        mut take: impl FnMut(Sentence) -> bool,
    ) -> Result<(), Error> {
        for path in or_stdin(&self.files) {
            let (name, lines) = input::lines(&path, common)?;
            let (file, mut lines) = (Arc::from(name), lines.peekable());
            let looks_like_trees = has_extension(&path, &TREEBANK_EXTENSIONS)
                || matches!(lines.peek(), Some(Ok(line)) if begins_tree(&line.text));
            let sentences: &mut dyn Iterator<Item = Result<Sentence, Error>> =
                match self.input.map_or(looks_like_trees, |kind| kind == InputKind::Trees) {
                    true => &mut Trees::new(&file, lines).map(|tree| self.of_tree(&file, tree?)),
                    false => &mut lines.map(|line| self.of_line(&file, line?)),
                };
            for sentence in sentences {
                if !take(sentence?) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn of_line(
        &self,
        file: &Arc<str>,
        Line { number, mut text, .. }: Line,
    ) -> Result<Sentence, Error> {
        let mut count = 1.0;
        if self.counts {
            let (given, rest) =
                split_count(&text).map_err(|cause| Error::at_line(file, number, cause))?;
            (count, text) = (given, rest.to_owned());
        }
        Ok(Sentence { file: file.clone(), line: number, count, text, spans: None })
    }

    fn of_tree(&self, file: &Arc<str>, (line, tree): (usize, Tree)) -> Result<Sentence, Error> {
        let mut text = String::new();
        for spanwise_corpus::SpokenWord { text: word, tag, .. } in tree.spoken_words() {
            text.extend([" ", word]);
            if self.tagged {
                let cause = || {
                    Error::at_line(
                        file,
                        line,
                        format!("the word {word:?} has no tag that --tagged can use"),
                    )
                };
                text.extend(["/", tag.filter(|tag| !tag.contains('/')).ok_or_else(cause)?]);
            }
        }
        let spoken: Vec<usize> = tree.spoken_words().map(|word| word.position).collect();
        let before = |position| spoken.partition_point(|&at| at < position);
        let spans = tree
            .nodes()
            .map(|node| before(node.span().start)..before(node.span().end))
            .filter(|span| span.len() > 1);
        Ok(Sentence { file: file.clone(), line, count: 1.0, text, spans: Some(spans.collect()) })
    }
}
