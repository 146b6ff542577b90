//! Attachment scores, as the CoNLL 2018 shared task defines them.

use super::metric::{CONTENT_RELATIONS, Metric, Word, is_among, words};
use super::sentence::{Column, Fault, Sentence};
use crate::unicode::{composed, is_punctuation};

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
