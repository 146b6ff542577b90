//! Telling what a text file holds from its name and its first lines.

use std::time::{Duration, Instant};

use crate::asides::{MAX_TITLE_LINES, begins_tree, from_first_bracket, is_aside};
use crate::{Error, Lines, conll, foreign, tokens};

/// More lines than these that are all empty, comments or markup are sentences.
const MAX_ASIDES: usize = 10_000;

/// How many lines tell a word per line from sentences.
const SAMPLE_LINES: usize = 200;

/// How long lines after the first are waited for: a typed one must be answered.
pub(crate) const PATIENCE: Duration = Duration::from_millis(100);

const TREE_EXTENSIONS: [&str; 6] = ["mrg", "ptb", "tree", "trees", "psd", "penn"];
const CONLL_EXTENSIONS: [&str; 6] = ["conllu", "conllup", "conll", "conllx", "conll09", "malttab"];

/// What a file of sentences holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// A sentence per line.
    Text,
    /// Trees in Penn brackets.
    Trees,
    /// A word per line, in any layout that [`conll::Reader`] takes.
    Conll,
}

impl Content {
    /// By a file's extension. A final `.gz` is passed over.
    pub(crate) fn of_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let (_, extension) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        let trees = TREE_EXTENSIONS.contains(&extension).then_some(Self::Trees);
        trees.or(CONLL_EXTENSIONS.contains(&extension).then_some(Self::Conll))
    }

    /// By one line, if it begins a tree or is a whole row of CoNLL.
    pub(crate) fn of_line(line: &str) -> Option<Self> {
        let is_row = line.matches('\t').count() >= 5 && conll::begins(line) && !line.contains("))");
        if is_row || conll::names_columns(line) || conll::is_header(line, '\t') {
            return Some(Self::Conll);
        }
        from_first_bracket(line).filter(|tree| begins_tree(tree)).map(|_| Self::Trees)
    }
}

impl Lines {
    /// What the lines to come hold. None is consumed. A format that is not read is an error.
    ///
    /// Empty lines, comments, markup and a title may come before the first record.
    pub fn content(&mut self) -> Result<Content, Error> {
        Ok(self.recognise(true)?.unwrap_or(Content::Text))
    }

    /// `None` if there are only empty lines, comments and markup. Unless it `waits`, those that
    /// have arrived on a pipe are all that it looks at.
    pub(crate) fn recognise(&mut self, waits: bool) -> Result<Option<Content>, Error> {
        if let Some(content) = Content::of_name(self.name()) {
            return Ok(Some(content));
        }
        self.peek(0);
        let deadline = Instant::now() + PATIENCE;
        let mut seen = Vec::<String>::new();
        let mut text_lines = 0;
        while text_lines < SAMPLE_LINES && seen.len() < MAX_ASIDES {
            let may_wait = waits && text_lines == 0;
            if !may_wait && !self.has_arrived(seen.len(), deadline) {
                break;
            }
            let Some(line) = self.peek(seen.len()).cloned() else { break };
            if text_lines <= MAX_TITLE_LINES {
                if let Some(cause) = foreign::refusal(&line.text) {
                    return Err(Error::at_line(self.name(), line.number, cause));
                }
                let is_damaged_conll = text_lines == 0
                    && (conll::begins(&line.text) || conll::is_header(&line.text, ','));
                let found = Content::of_line(&line.text)
                    .or_else(|| continues_tree(seen.last()?, &line.text).then_some(Content::Trees))
                    .or(is_damaged_conll.then_some(Content::Conll));
                if found.is_some() {
                    return Ok(found);
                }
            }
            text_lines += usize::from(tokens(&line.text).next().is_some() && !is_aside(&line.text));
            seen.push(line.text);
        }
        if conll::are_unnumbered_words(&seen.iter().map(String::as_str).collect::<Vec<_>>()) {
            return Ok(Some(Content::Conll));
        }
        Ok((text_lines > 0 || seen.len() == MAX_ASIDES).then_some(Content::Text))
    }
}

/// Whether a bracket that stands alone, or with its label, and the next line begin a tree.
fn continues_tree(opening: &str, next: &str) -> bool {
    let [opening, next] = [opening, next].map(str::trim_ascii);
    opening.starts_with('(')
        && tokens(opening).count() == 1
        && begins_tree(&format!("{opening} {next}"))
}
