//! Spelling a sentence's accents as the model's treebank did.

use std::borrow::Cow;

use spanwise_corpus::unicode::{composed, decomposed};

use crate::features::Lexicon;
use crate::tokens::Token;

/// The Unicode normal form that most of a lexicon's words are in.
#[derive(Clone, Copy)]
pub(crate) struct Accents(fn(&str) -> Cow<'_, str>);

/// A token's form and lemma, where they are to be read otherwise than they are written.
pub(crate) struct Respelling {
    word: usize,
    form: Option<String>,
    lemma: Option<String>,
}

impl Accents {
    pub(crate) fn of(lexicon: &Lexicon) -> Self {
        let changed_by = |form: Self| lexicon.forms().filter_map(|word| form.respell(word)).count();
        let [composed, decomposed] = [Self(composed), Self(decomposed)];
        match changed_by(composed) {
            changed @ 1.. if changed > changed_by(decomposed) => decomposed,
            _ => composed,
        }
    }

    fn respell(self, text: &str) -> Option<String> {
        match self.0(text) {
            Cow::Borrowed(_) => None,
            Cow::Owned(other) => Some(other),
        }
    }

    /// A spelling that the lexicon knows stays as it is.
    pub(crate) fn respellings(self, lexicon: &Lexicon, tokens: &[Token<'_>]) -> Vec<Respelling> {
        let respelling = |(word, token): (usize, &Token<'_>)| {
            let form = self.respell(token.form).filter(|_| !lexicon.knows_form(token));
            let lemma = self.respell(token.lemma).filter(|_| !lexicon.knows_lemma(token.lemma));
            (form.is_some() || lemma.is_some()).then_some(Respelling { word, form, lemma })
        };
        tokens.iter().enumerate().filter_map(respelling).collect()
    }
}

impl Respelling {
    pub(crate) fn apply<'a>(&'a self, tokens: &mut [Token<'a>]) {
        let token = &mut tokens[self.word];
        token.form = self.form.as_deref().unwrap_or(token.form);
        token.lemma = self.lemma.as_deref().unwrap_or(token.lemma);
    }
}
