//! The numbers of everything that templates can ask about a word.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::atom::{ATOMS, Atom, RESERVED, UNKNOWN};
use super::morphology::key_attributes;
use super::words::{Morph, Word, Words};
use crate::tokens::{EMPTY, Token, prefix, push_normal_form, suffix};
use crate::vocabulary::{Counts, Vocabulary};

/// A word's morphological features beyond these are ignored: their pairs are features.
const MAX_MORPHS: usize = 16;

/// XPOS with more values than this spells out the morphology, and is too sparse to be the tag.
const MAX_FINE_TAGS: usize = 150;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Lexicon {
    atoms: [Vocabulary; ATOMS],
    features: Vocabulary,
    attributes: Vocabulary,
    #[serde(deserialize_with = "spanwise_corpus::stored::map")]
    key_attributes: BTreeMap<String, String>,
    has_lemmas: bool,
    xpos_is_tag: bool,
}

impl Lexicon {
    /// From the training words and their labels.
    pub(crate) fn new<'a>(words: impl Iterator<Item = (&'a Token<'a>, &'a str)> + Clone) -> Self {
        let tokens = words.clone().map(|(token, _label)| token);
        let fine_tags = tokens.clone().map(|token| token.xpos).collect::<Counts<_>>().at_least(1);
        let features = || tokens.clone().flat_map(Token::features);
        let mut lexicon = Self {
            atoms: Default::default(),
            features: features()
                .map(|(_attribute, feature)| feature)
                .collect::<Counts<_>>()
                .at_least(1)
                .into(),
            attributes: features()
                .map(|(attribute, _feature)| attribute)
                .collect::<Counts<_>>()
                .at_least(1)
                .into(),
            key_attributes: key_attributes(words),
            has_lemmas: tokens.clone().any(|token| token.lemma != EMPTY),
            xpos_is_tag: (2..=MAX_FINE_TAGS).contains(&fine_tags.len()),
        };
        let mut counts = <[Counts<String>; ATOMS]>::default();
        let mut buffer = String::new();
        for token in tokens {
            for (counts, text) in counts.iter_mut().zip(lexicon.texts(token, &mut buffer)) {
                counts.add(text.to_owned());
            }
        }
        // What was seen once stands in for what was never seen.
        lexicon.atoms = counts.map(|counts| counts.at_least(2).into());
        lexicon
    }

    /// In the order of [`Atom`].
    fn texts<'a>(&self, token: &Token<'a>, buffer: &'a mut String) -> [&'a str; ATOMS] {
        buffer.clear();
        push_normal_form(token.form, buffer);
        let form_end = buffer.len();
        let [suffix_start, ending_start] =
            [2, 3].map(|length| form_end - suffix(buffer, length).len());
        buffer.extend(["\t", token.coarse()]);
        let coarse_end = buffer.len();
        if let Some(wanted) = self.key_attributes.get(token.coarse())
            && let Some((_, feature)) = token.features().find(|(attribute, _)| attribute == wanted)
        {
            buffer.extend(["\t", feature]);
        }
        let (form, key) = buffer.split_at(form_end);
        let lemma = if self.has_lemmas { token.lemma } else { prefix(form, 5) };
        let tag = if self.xpos_is_tag { token.xpos } else { key };
        [
            form,
            lemma,
            token.coarse(),
            tag,
            key,
            token.feats,
            &buffer[suffix_start..coarse_end],
            &buffer[ending_start..coarse_end],
        ]
    }

    pub(crate) fn encode(&self, tokens: &[Token<'_>]) -> Words {
        let mut words = Words::new(tokens.len());
        let mut buffer = String::new();
        for token in tokens {
            let texts = self.texts(token, &mut buffer);
            let atoms = std::array::from_fn(|atom| {
                self.atoms[atom]
                    .number(texts[atom])
                    .map_or(UNKNOWN, |number| RESERVED + number as u32)
            });
            let morphs = token.features().filter_map(|(attribute, feature)| {
                let attribute = self.attributes.number(attribute)? as u32;
                Some(Morph { attribute, feature: self.features.number(feature)? as u32 })
            });
            let is_punctuation = !token.form.chars().any(char::is_alphanumeric);
            words.push(Word::new(atoms, is_punctuation), morphs.take(MAX_MORPHS));
        }
        words.finish()
    }

    /// Its place from 1 among the forms by their counts, if training saw it more than once in any case.
    pub(crate) fn rank_of_form(&self, form: &str) -> Option<usize> {
        let mut normal = String::new();
        push_normal_form(form, &mut normal);
        self.atoms[Atom::Form as usize].number(&normal).map(|number| number + 1)
    }

    pub(crate) fn knows_lemma(&self, lemma: &str) -> bool {
        self.atoms[Atom::Lemma as usize].number(lemma).is_some()
    }

    /// Commonest first.
    pub(crate) fn forms(&self) -> impl Iterator<Item = &str> {
        let forms = &self.atoms[Atom::Form as usize];
        (0..forms.len()).map(|number| forms.name(number))
    }

    /// Whether training saw this XPOS more than once, if that column is read as a tag.
    pub(crate) fn knows_fine_tag(&self, xpos: &str) -> Option<bool> {
        self.xpos_is_tag.then(|| self.atoms[Atom::Tag as usize].number(xpos).is_some())
    }

    pub(crate) fn knows_feature(&self, feature: &str) -> bool {
        self.features.number(feature).is_some()
    }

    /// How many values it can have.
    pub(super) fn values(&self, atom: Atom) -> usize {
        RESERVED as usize + self.atoms[atom as usize].len()
    }

    pub(super) fn morphs(&self) -> usize {
        self.features.len()
    }
}
