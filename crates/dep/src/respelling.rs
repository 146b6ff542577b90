//! Spelling a sentence's words as the model's treebank did: with its accents, quotes and other marks.

use std::borrow::Cow;
use std::sync::Arc;

use spanwise_corpus::unicode::{composed, decomposed};
use spanwise_text::Alphabet;

use crate::features::Lexicon;
use crate::tokens::Token;

/// A spelling that the treebank has gives way only to one that ranks so many times higher.
const LEAST_RANK_RATIO: usize = 4;

/// How a treebank spells. It follows from a lexicon, and so is not saved.
pub(crate) struct Orthography {
    /// The Unicode normal form that most of its words are in.
    accents: fn(&str) -> Cow<'_, str>,
    pub(crate) alphabet: Arc<Alphabet>,
}

/// A token's form and lemma, where they are to be read otherwise than they are written.
pub(crate) struct Respelling {
    word: usize,
    form: Option<String>,
    lemma: Option<String>,
}

impl Orthography {
    pub(crate) fn of(lexicon: &Lexicon) -> Self {
        let changed_by = |normalise: fn(&str) -> Cow<'_, str>| {
            lexicon.forms().filter(|&word| normalise(word) != word).count()
        };
        let not_composed = changed_by(composed);
        let is_decomposed = not_composed > 0 && not_composed > changed_by(decomposed);
        Self {
            accents: if is_decomposed { decomposed } else { composed },
            alphabet: Alphabet::of(lexicon.forms()).into(),
        }
    }

    /// Whether `I` is the capital of a dotless `ı`, as in Turkish.
    pub(crate) fn has_dotless_i(&self) -> bool {
        self.alphabet.has('ı')
    }

    pub(crate) fn respellings(&self, lexicon: &Lexicon, tokens: &[Token<'_>]) -> Vec<Respelling> {
        let mut respellings = Vec::new();
        for (word, token) in tokens.iter().enumerate() {
            let form = self
                .respell(token.form)
                .filter(|other| is_better_known(lexicon, other, token.form));
            let lemma = self.respell(token.lemma).filter(|_| !lexicon.knows_lemma(token.lemma));
            if form.is_some() || lemma.is_some() {
                respellings.push(Respelling { word, form, lemma });
            }
        }
        respellings
    }

    fn respell(&self, text: &str) -> Option<String> {
        let in_alphabet = self.alphabet.word(text);
        let respelled = (self.accents)(&in_alphabet);
        (respelled != text).then(|| respelled.into_owned())
    }
}

fn is_better_known(lexicon: &Lexicon, other: &str, written: &str) -> bool {
    let Some(own_rank) = lexicon.rank_of_form(written) else { return true };
    lexicon.rank_of_form(other).is_some_and(|rank| LEAST_RANK_RATIO * rank < own_rank)
}

impl Respelling {
    pub(crate) fn apply<'a>(&'a self, tokens: &mut [Token<'a>]) {
        let token = &mut tokens[self.word];
        token.form = self.form.as_deref().unwrap_or(token.form);
        token.lemma = self.lemma.as_deref().unwrap_or(token.lemma);
    }
}
