//! Parsing words whose tags are given.

use std::collections::HashSet;

use crate::grammar::RuleTable;
use crate::{Child, Grammar, Word};

/// No token of a file can contain this.
const SEPARATOR: char = '\0';

fn joined(word: &str, tag: &str) -> String {
    format!("{word}{SEPARATOR}{tag}")
}

impl Grammar {
    /// The same grammar over pairs of word and tag, to be looked up with
    /// [`tagged_word_for`](Self::tagged_word_for). A tag is a symbol's [label](Self::label).
    pub fn for_tagged_words(&self) -> Self {
        let mut words = self.words.clone();
        let mut table = RuleTable::default();
        let mut tags = HashSet::new();
        for rule in self.rules() {
            let parent = rule.parent();
            let mut children = rule.children().collect::<Vec<_>>();
            if let ([Child::Word(word)], Some(tag)) = (&mut children[..], self.label(parent)) {
                *word = Word(words.intern(&joined(self.word_text(*word), &tag)));
                if tags.insert(parent) {
                    table.push(parent, &[Child::Word(Word(words.intern(&joined("", &tag))))], 1.0);
                }
            }
            table.push(parent, &children, rule.weight());
        }
        Self { symbols: self.symbols.clone(), words, table, ..*self }
    }

    /// The terminal for a token with this tag: the word's own, or else its class's, or else one
    /// that weighs 1 under every symbol with that tag.
    pub fn tagged_word_for(&self, token: &str, tag: &str, position: usize) -> Option<Word> {
        let tagged = self.find_stand_in(token, position, |text| self.word(&joined(text, tag)));
        tagged.or_else(|| self.word(&joined("", tag)))
    }
}
