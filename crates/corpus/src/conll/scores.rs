//! Attachment scores, as the CoNLL 2018 shared task defines them.

use std::fmt;
use std::ops::Range;

use super::columns::Column;
use super::metric::{Metric, Word, words};
use super::passage::Passage;
use super::sentence::{Fault, Sentence};
use crate::unicode::composed;

/// What a text is divided into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Its pieces as they are written.
    Tokens,
    /// Its sentences.
    Sentences,
    /// The words that its tokens stand for.
    Words,
}

impl Unit {
    /// All of them, in the official scorer's order.
    pub const ALL: &[Self] = &[Self::Tokens, Self::Sentences, Self::Words];
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

/// The makings of an F1.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    /// On both sides together.
    counted: usize,
    correct: usize,
}

impl Tally {
    /// Each list is in order.
    fn add_spans(&mut self, gold: &[Range<usize>], system: &[Range<usize>]) {
        let is_gold = |span: &&Range<usize>| {
            gold.binary_search_by_key(&span.start, |own| own.start)
                .is_ok_and(|at| gold[at] == **span)
        };
        self.add(gold.len() + system.len(), system.iter().filter(is_gold).count());
    }

    fn add(&mut self, counted: usize, correct: usize) {
        self.counted += counted;
        self.correct += correct;
    }

    fn f1(self) -> f64 {
        2.0 * self.correct as f64 / self.counted.max(1) as f64
    }
}

/// Totals over pairs of sentences with the same words, and over passages with the same text.
#[derive(Debug, Clone, Default)]
pub struct Scores {
    sentences: usize,
    words: usize,
    words_without_head: usize,
    metrics: [Tally; Metric::ALL.len()],
    units: [Tally; Unit::ALL.len()],
    has_passages: bool,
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
        let wanted = gold_words(gold)?;
        let found = self.system_words(system)?;
        let is_missing = |&at: &usize| wanted[at].head.is_some() && found[at].head.is_none();
        if let Some(word) = (0..gold.len()).find(is_missing) {
            return Err(system.no_head(word));
        }
        for (wanted, found) in wanted.iter().zip(&found) {
            self.add_word(Some(wanted), Some(found));
        }
        let [gold_tokens, system_tokens] = [gold, system]
            .map(|side| Vec::from_iter(side.tokens().into_iter().map(|token| token.words)));
        let sentences = usize::from(!gold.is_empty());
        self.units[Unit::Tokens as usize].add_spans(&gold_tokens, &system_tokens);
        self.units[Unit::Sentences as usize].add(2 * sentences, sentences);
        self.units[Unit::Words as usize].add(2 * gold.len(), gold.len());
        self.sentences += sentences;
        Ok(())
    }

    /// Adds sentences whose words differ. A word without a partner is wrong in everything. Faults are
    /// as for [`add`](Self::add).
    pub fn add_passage(&mut self, passage: &Passage) -> Result<(), Fault> {
        /// The position of no gold word.
        const NOWHERE: usize = usize::MAX / 2;
        let Passage { gold, system, .. } = passage;
        let partners = passage.partners()?;
        let wanted = joined(&gold.sentences, gold_words)?;
        let mut found = joined(&system.sentences, |sentence| self.system_words(sentence))?;
        let mut is_paired = vec![false; wanted.len()];
        let places = system
            .sentences
            .iter()
            .flat_map(|sentence| (0..sentence.len()).map(move |word| (sentence, word)));
        for ((found, &partner), (sentence, word)) in found.iter_mut().zip(&partners).zip(places) {
            if found.head.is_none() && partner.is_some_and(|at| wanted[at].head.is_some()) {
                return Err(sentence.no_head(word));
            }
            found.renumber(|position| partners[position].unwrap_or(NOWHERE));
            self.add_word(partner.map(|at| &wanted[at]), Some(found));
            partner.into_iter().for_each(|at| is_paired[at] = true);
        }
        for (wanted, _) in wanted.iter().zip(is_paired).filter(|(_, is_paired)| !is_paired) {
            self.add_word(Some(wanted), None);
        }
        let [tokens, sentences, words] = &mut self.units;
        tokens.add_spans(&gold.token_spans, &system.token_spans);
        sentences.add_spans(&gold.sentence_spans, &system.sentence_spans);
        words.add(wanted.len() + found.len(), partners.iter().flatten().count());
        self.sentences += gold.sentences.len();
        self.has_passages = true;
        Ok(())
    }

    fn system_words<'a>(&self, system: &'a Sentence) -> Result<Vec<Word<'a>>, Fault> {
        let cells = |column| match column {
            Column::Head | Column::Deprel if self.reads_submitted_arcs => {
                system.gold_column(column)
            }
            _ => system.column(column),
        };
        Ok(words(system.partial_tree(cells(Column::Head))?, cells))
    }

    fn add_word(&mut self, gold: Option<&Word<'_>>, system: Option<&Word<'_>>) {
        if self.skips_punctuation && gold.or(system).is_some_and(|word| word.is_punctuation) {
            return;
        }
        for &metric in
            Metric::ALL.iter().filter(|metric| gold.is_none_or(|gold| metric.applies_to(gold)))
        {
            let counted = [gold, system].into_iter().flatten().filter(|word| metric.counts(word));
            let is_correct = gold
                .zip(system)
                .is_some_and(|(gold, system)| metric.counts(gold) && metric.agree(gold, system));
            self.metrics[metric as usize].add(counted.count(), is_correct.into());
        }
        self.words += usize::from(gold.is_some());
        self.words_without_head += usize::from(gold.is_some_and(|word| word.head.is_none()));
    }

    /// The number of gold sentences.
    pub fn sentences(&self) -> usize {
        self.sentences
    }

    /// The number of gold words.
    pub fn words(&self) -> usize {
        self.words
    }

    /// How many of those have no gold head.
    pub fn words_without_head(&self) -> usize {
        self.words_without_head
    }

    /// From 0 to 1; 0 if there is nothing to count.
    pub fn get(&self, metric: Metric) -> f64 {
        self.metrics[metric as usize].f1()
    }

    /// The F1 of the system's division of the text, from 0 to 1.
    pub fn segmentation(&self, unit: Unit) -> f64 {
        self.units[unit as usize].f1()
    }

    /// Whether the two sides differed anywhere in their words or sentences.
    pub fn was_aligned(&self) -> bool {
        self.has_passages
    }
}

fn gold_words(gold: &Sentence) -> Result<Vec<Word<'_>>, Fault> {
    Ok(words(gold.partial_heads()?, |column| gold.gold_column(column)))
}

/// The words of several sentences, numbered through.
fn joined<'a>(
    sentences: &'a [Sentence],
    words_of: impl Fn(&'a Sentence) -> Result<Vec<Word<'a>>, Fault>,
) -> Result<Vec<Word<'a>>, Fault> {
    let mut all = Vec::new();
    for sentence in sentences {
        let before = all.len();
        let mut words = words_of(sentence)?;
        words.iter_mut().for_each(|word| word.renumber(|position| before + position));
        all.append(&mut words);
    }
    Ok(all)
}

impl Sentence {
    /// Whether [`Scores::add`] takes the two as a pair.
    pub fn has_same_words(&self, other: &Self) -> bool {
        check_same_words(self, other).is_ok()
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
