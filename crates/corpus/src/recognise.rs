//! Telling what a text file holds from its name and its first lines.

use crate::{Lines, conll, tokens, treebank};

/// More lines than these that all begin with `#` are sentences.
const MAX_COMMENTS: usize = 10_000;

/// The most lines of text before a file's first record that are taken for its title.
pub(crate) const MAX_TITLE_LINES: usize = 5;

pub(crate) const TITLE_SKIPPED: &str = "this is taken for a title, and left out";

impl Lines {
    /// Whether the lines to come are trees in Penn brackets. None is consumed.
    pub fn is_treebank(&mut self) -> bool {
        self.has_extension(&[".mrg", ".ptb", ".tree", ".trees"])
            || self.peek(0).is_some_and(|line| treebank::begins_tree(&line.text))
    }

    /// Whether the lines to come are CoNLL. None is consumed.
    pub fn is_conll(&mut self) -> bool {
        if self.has_extension(&[".conllu", ".conll", ".conllx", ".conll09"]) {
            return true;
        }
        for skipped in 0..MAX_COMMENTS {
            let Some(line) = self.peek(skipped) else { break };
            if !line.text.starts_with('#') && tokens(&line.text).next().is_some() {
                return conll::begins(&line.text);
            }
        }
        false
    }

    /// A final `.gz` is passed over.
    fn has_extension(&self, extensions: &[&str]) -> bool {
        let name = self.name().to_lowercase();
        extensions.iter().any(|end| name.strip_suffix(".gz").unwrap_or(&name).ends_with(end))
    }
}
