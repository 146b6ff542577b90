//! What the CoNLL 2018 shared task compares in a pair of words.

use std::fmt;

use super::columns::Column;
use super::sentence::EMPTY;
use crate::unicode::{composed, is_punctuation};

const CONTENT_RELATIONS: &str = "acl advcl advmod amod appos ccomp compound conj csubj dep \
    discourse dislocated expl fixed flat goeswith iobj list nmod nsubj nummod obj obl orphan \
    parataxis reparandum root vocative xcomp";
const FUNCTION_RELATIONS: &str = "aux case cc clf cop det mark";
const UNIVERSAL_FEATURES: &str = "Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender \
    Mood NumType Number Person Polarity Polite Poss PronType Reflex Tense VerbForm Voice";

fn is_among(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known == name)
}

/// What must be right about a word. Punctuation counts, and labels are cut at their first `:`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// Its part of speech.
    Upos,
    /// Its finer part of speech.
    Xpos,
    /// Those of its features that are universal.
    Feats,
    /// All three.
    AllTags,
    /// Its lemma, where the gold one is given.
    Lemmas,
    /// Its head.
    Uas,
    /// Its head and label.
    Las,
    /// The same, as an F1 over content words.
    Clas,
    /// CLAS, with UPOS and features, and the same for the word's function words.
    Mlas,
    /// CLAS, with the lemma.
    Blex,
    /// Its head and its label uncut, as in the CoNLL 2009 shared task.
    FullLas,
}

impl Metric {
    /// All of them, in the official scorer's order.
    pub const ALL: &[Self] = &[
        Self::Upos,
        Self::Xpos,
        Self::Feats,
        Self::AllTags,
        Self::Lemmas,
        Self::Uas,
        Self::Las,
        Self::Clas,
        Self::Mlas,
        Self::Blex,
        Self::FullLas,
    ];

    /// Whether it counts such words.
    pub(super) fn counts(self, word: &Word<'_>) -> bool {
        word.is_content || !matches!(self, Self::Clas | Self::Mlas | Self::Blex)
    }

    /// Whether a gold word has what this compares.
    pub(super) fn applies_to(self, gold: &Word<'_>) -> bool {
        match self {
            Self::Upos | Self::Xpos | Self::Feats | Self::AllTags | Self::Lemmas => true,
            Self::Uas => gold.head.is_some(),
            _ => gold.head.is_some() && !gold.lacks_label,
        }
    }

    pub(super) fn agree(self, gold: &Word<'_>, system: &Word<'_>) -> bool {
        let all = |metrics: &[Self]| metrics.iter().all(|metric| metric.agree(gold, system));
        match self {
            Self::Upos => gold.upos == system.upos,
            Self::Xpos => gold.xpos == system.xpos,
            Self::Feats => gold.features == system.features,
            Self::AllTags => all(&[Self::Upos, Self::Xpos, Self::Feats]),
            Self::Lemmas => gold.lemma == EMPTY || composed(gold.lemma) == composed(system.lemma),
            Self::Uas => gold.head == system.head,
            Self::Las | Self::Clas => gold.head == system.head && gold.relation == system.relation,
            Self::Mlas => {
                all(&[Self::Las, Self::Upos, Self::Feats])
                    && gold.function_words == system.function_words
            }
            Self::Blex => all(&[Self::Las, Self::Lemmas]),
            Self::FullLas => gold.head == system.head && gold.label == system.label,
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Feats => f.pad("UFeats"),
            Self::AllTags | Self::Lemmas => f.pad(&format!("{self:?}")),
            Self::FullLas => f.pad("FullLAS"),
            _ => f.pad(&format!("{self:?}").to_uppercase()),
        }
    }
}

pub(super) struct Word<'a> {
    lemma: &'a str,
    upos: &'a str,
    xpos: &'a str,
    features: Vec<&'a str>,
    pub(super) head: Option<usize>,
    label: &'a str,
    /// Although others of its sentence have one.
    lacks_label: bool,
    relation: &'a str,
    is_content: bool,
    pub(super) is_punctuation: bool,
    function_words: Vec<FunctionWord<'a>>,
}

impl Word<'_> {
    /// Gives the words that it refers to other positions, counted from 0.
    pub(super) fn renumber(&mut self, position: impl Fn(usize) -> usize) {
        if let Some(head @ 1..) = &mut self.head {
            *head = position(*head - 1) + 1;
        }
        self.function_words.iter_mut().for_each(|word| word.position = position(word.position));
    }
}

/// A dependent that MLAS scores together with its head.
#[derive(PartialEq)]
struct FunctionWord<'a> {
    position: usize,
    relation: &'a str,
    upos: &'a str,
    features: Vec<&'a str>,
}

pub(super) fn words<'a>(
    heads: Vec<Option<usize>>,
    column: impl Fn(Column) -> Vec<&'a str>,
) -> Vec<Word<'a>> {
    let [lemmas, upos, xpos, feats, labels] =
        [Column::Lemma, Column::Upos, Column::Xpos, Column::Feats, Column::Deprel].map(&column);
    let forms = column(Column::Form);
    let before = |text: &'a str, mark| text.split_once(mark).map_or(text, |parts| parts.0);
    let has_labels = labels.iter().any(|&label| label != EMPTY);
    let word = |(at, head): (usize, Option<usize>)| {
        let mut features: Vec<&str> = feats[at].split('|').collect();
        features.retain(|feature| is_among(UNIVERSAL_FEATURES, before(feature, '=')));
        features.sort_unstable();
        let lemma = lemmas[at];
        let upos = upos[at];
        let xpos = xpos[at];
        let label = labels[at];
        let relation = before(label, ':');
        let lacks_label = has_labels && label == EMPTY;
        Word {
            lemma,
            upos,
            xpos,
            features,
            head,
            label,
            lacks_label,
            relation,
            is_content: is_among(CONTENT_RELATIONS, relation),
            is_punctuation: is_punctuation(forms[at]),
            function_words: Vec::new(),
        }
    };
    let mut words: Vec<Word<'a>> = heads.into_iter().enumerate().map(word).collect();
    for at in 0..words.len() {
        let Word { head, relation, upos, ref features, .. } = words[at];
        if let Some(head @ 1..) = head
            && is_among(FUNCTION_RELATIONS, relation)
        {
            let entry = FunctionWord { position: at, relation, upos, features: features.clone() };
            words[head - 1].function_words.push(entry);
        }
    }
    words
}
