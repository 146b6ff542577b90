//! Attachment scores, as the CoNLL 2018 shared task defines them.

use std::fmt;

use super::sentence::{Column, EMPTY, Fault, Sentence};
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

    fn is_of_content_words(self) -> bool {
        matches!(self, Self::Clas | Self::Mlas | Self::Blex)
    }

    /// Whether a gold word has what this compares.
    fn applies_to(self, gold: &Word<'_>) -> bool {
        match self {
            Self::Upos | Self::Xpos | Self::Feats | Self::AllTags | Self::Lemmas => true,
            Self::Uas => gold.head.is_some(),
            _ => gold.head.is_some() && !gold.lacks_label,
        }
    }

    fn agree(self, gold: &Word<'_>, system: &Word<'_>) -> bool {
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

struct Word<'a> {
    lemma: &'a str,
    upos: &'a str,
    xpos: &'a str,
    features: Vec<&'a str>,
    head: Option<usize>,
    label: &'a str,
    /// Although others of its sentence have one.
    lacks_label: bool,
    relation: &'a str,
    function_words: Vec<FunctionWord<'a>>,
}

/// A dependent that MLAS scores together with its head.
#[derive(PartialEq)]
struct FunctionWord<'a> {
    position: usize,
    relation: &'a str,
    upos: &'a str,
    features: Vec<&'a str>,
}

fn words<'a>(heads: Vec<Option<usize>>, column: impl Fn(Column) -> Vec<&'a str>) -> Vec<Word<'a>> {
    let [lemmas, upos, xpos, feats, labels] =
        [Column::Lemma, Column::Upos, Column::Xpos, Column::Feats, Column::Deprel].map(column);
    let before = |text: &'a str, mark| text.split_once(mark).map_or(text, |parts| parts.0);
    let has_labels = labels.iter().any(|&label| label != EMPTY);
    let word = |(at, head): (usize, Option<usize>)| {
        let mut features: Vec<&str> = feats[at].split('|').collect();
        features.retain(|feature| is_among(UNIVERSAL_FEATURES, before(feature, '=')));
        features.sort_unstable();
        let (lemma, upos, xpos, label) = (lemmas[at], upos[at], xpos[at], labels[at]);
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

/// Totals over pairs of sentences with the same words.
#[derive(Debug, Clone, Default)]
pub struct Scores {
    sentences: usize,
    words: usize,
    words_without_head: usize,
    /// By metric, the words that it counts in the gold trees and the system's together.
    counted: [usize; Metric::ALL.len()],
    correct: [usize; Metric::ALL.len()],
    skips_punctuation: bool,
    reads_submitted_arcs: bool,
}

impl Scores {
    /// No sentences yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out the words that have nothing but punctuation marks, as the CoNLL-X task did.
    #[must_use]
    pub fn without_punctuation(self) -> Self {
        Self { skips_punctuation: true, ..self }
    }

    /// In CoNLL-2009, scores a system's HEAD and DEPREL, as that task's scorer does. Otherwise it is
    /// PHEAD and PDEPREL, which [`Sentence::set`] writes.
    #[must_use]
    pub fn as_submitted(self) -> Self {
        Self { reads_submitted_arcs: true, ..self }
    }

    /// Adds a pair. The fault is in `system` if [`Sentence::partial_heads`] accepts `gold`. A head
    /// or label that `gold` leaves out is not scored.
    pub fn add(&mut self, gold: &Sentence, system: &Sentence) -> Result<(), Fault> {
        check_same_words(gold, system)?;
        let of_system = |column| match column {
            Column::Head | Column::Deprel if self.reads_submitted_arcs => {
                system.gold_column(column)
            }
            _ => system.column(column),
        };
        let wanted = words(gold.partial_heads()?, |column| gold.gold_column(column));
        let found = words(system.partial_tree(of_system(Column::Head))?, of_system);
        let is_missing = |&at: &usize| wanted[at].head.is_some() && found[at].head.is_none();
        if let Some(word) = (0..gold.len()).find(is_missing) {
            return Err(system.no_head(word));
        }
        for ((wanted, found), form) in wanted.iter().zip(&found).zip(gold.column(Column::Form)) {
            if !(self.skips_punctuation && is_punctuation(form)) {
                self.add_word(wanted, found);
            }
        }
        self.sentences += usize::from(!gold.is_empty());
        Ok(())
    }

    fn add_word(&mut self, gold: &Word<'_>, system: &Word<'_>) {
        let is_content = [gold, system].map(|word| is_among(CONTENT_RELATIONS, word.relation));
        for &metric in Metric::ALL.iter().filter(|metric| metric.applies_to(gold)) {
            let counts = is_content.map(|is_content| is_content || !metric.is_of_content_words());
            self.counted[metric as usize] += usize::from(counts[0]) + usize::from(counts[1]);
            self.correct[metric as usize] += usize::from(counts[0] && metric.agree(gold, system));
        }
        self.words += 1;
        self.words_without_head += usize::from(gold.head.is_none());
    }

    /// The number of pairs.
    pub fn sentences(&self) -> usize {
        self.sentences
    }

    /// The number of words on either side.
    pub fn words(&self) -> usize {
        self.words
    }

    /// How many of those have no gold head.
    pub fn words_without_head(&self) -> usize {
        self.words_without_head
    }

    /// From 0 to 1; 0 if there is nothing to count.
    pub fn get(&self, metric: Metric) -> f64 {
        2.0 * self.correct[metric as usize] as f64 / self.counted[metric as usize].max(1) as f64
    }
}

fn check_same_words(gold: &Sentence, system: &Sentence) -> Result<(), Fault> {
    let [expected, found] = [gold, system].map(|sentence| sentence.column(Column::Form));
    let differs = |&at: &usize| {
        expected.get(at).map(|form| composed(form)) != found.get(at).map(|form| composed(form))
    };
    let Some(at) = (0..gold.len().max(system.len())).find(differs) else {
        return Ok(());
    };
    let line = |sentence: &Sentence| {
        sentence.words.iter().take(at + 1).next_back().map_or(1, |word| word.line)
    };
    let show =
        |form: Option<&&str>| form.map_or("the sentence's end".into(), |form| format!("{form:?}"));
    let cause = format!(
        "found {} where the gold file has {} (line {}); both must have the same words",
        show(found.get(at)),
        show(expected.get(at)),
        line(gold)
    );
    Err(Fault::new(line(system), cause))
}
