//! Scoring constituency trees against gold ones.

use std::collections::BTreeSet;

use crate::{EvalbParameters, SpokenWord, Tree};

impl Tree {
    /// The binary tree over this one's scored words that branches only to the right, or only to
    /// the left: the baselines of grammar induction. Words keep their tags; phrases are `X`.
    pub fn branching(&self, to_the_right: bool) -> Self {
        self.branching_under(&EvalbParameters::default(), "ROOT", to_the_right)
    }

    /// The same over the words that these parameters score, under this tree's own top node.
    pub fn branching_for(&self, parameters: &EvalbParameters, to_the_right: bool) -> Self {
        let top = if self.has_wrapper() { self.root().label() } else { "ROOT" };
        self.branching_under(parameters, top, to_the_right)
    }

    fn branching_under(&self, parameters: &EvalbParameters, top: &str, to_the_right: bool) -> Self {
        let words: Vec<_> =
            self.spoken_words().filter(|word| parameters.scores_word(word)).collect();
        let mut tree = crate::TreeBuilder::new(top);
        for (index, &SpokenWord { text: word, tag, .. }) in words.iter().enumerate() {
            let opening = if to_the_right {
                usize::from(index + 1 < words.len())
            } else {
                usize::from(index == 0) * (words.len() - 1)
            };
            (0..opening).for_each(|_| tree.open("X"));
            tree.open(tag.unwrap_or("X"));
            tree.word(word);
            (0..1 + usize::from(!to_the_right && index > 0)).for_each(|_| tree.close());
        }
        tree.finish()
    }
}

/// A numerator and a denominator.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Ratio(f64, f64);

impl Ratio {
    fn add(&mut self, part: impl Into<f64>, whole: impl Into<f64>) {
        *self = Self(self.0 + part.into(), self.1 + whole.into());
    }

    fn value(self) -> f64 {
        if self.1 > 0.0 { self.0 / self.1 } else { 0.0 }
    }
}

/// The two trees of a pair do not have the same number of words.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the tree has {system} words but the gold tree has {gold}")]
pub struct LengthMismatch {
    gold: usize,
    system: usize,
}

/// Totals over pairs of trees. All scores are between 0 and 1, apart from mean crossing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BracketScores {
    parameters: EvalbParameters,
    sentences: usize,
    failures: usize,
    other_words: usize,
    /// Precision and recall, labelled and then unlabelled.
    matches: [(Ratio, Ratio); 2],
    exact: Ratio,
    crossing: Ratio,
    no_crossing: Ratio,
    tagging: Ratio,
    sentence_f1: Ratio,
}

type Bracket<'a> = ((usize, usize), &'a str);

/// The brackets over the words at `kept` positions, sorted.
fn brackets<'a>(
    tree: &'a Tree,
    kept: &[usize],
    parameters: &'a EvalbParameters,
) -> Vec<Bracket<'a>> {
    let drops_top = tree.has_wrapper() && !parameters.counts_wrapper(tree);
    let phrases = tree.nodes().skip(usize::from(drops_top));
    let phrases = phrases.filter(|node| !node.is_word() && !node.is_preterminal());
    let before = |position| kept.partition_point(|&at| at < position);
    let mut brackets: Vec<Bracket<'a>> = phrases
        .filter_map(|node| {
            let label = parameters.bracket_label(node.category())?;
            Some(((before(node.span().start), before(node.span().end)), label))
        })
        .filter(|((start, end), _)| start < end)
        .collect();
    brackets.sort_unstable();
    brackets
}

/// The size of the intersection of two sorted multisets.
fn common<T: Ord>(first: impl Iterator<Item = T>, second: impl Iterator<Item = T>) -> usize {
    let mut second = second.peekable();
    let is_matched = |item: &T| {
        while second.next_if(|other| other < item).is_some() {}
        second.next_if_eq(item).is_some()
    };
    first.filter(is_matched).count()
}

impl BracketScores {
    /// No trees yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// No trees yet, and parameters other than the default.
    pub fn with_parameters(parameters: EvalbParameters) -> Self {
        Self { parameters, ..Self::default() }
    }

    /// Scores one pair. A system tree without words is a failed parse, and misses every bracket.
    /// It may have either all the gold words or those that are not punctuation.
    pub fn add(&mut self, gold: &Tree, system: &Tree) -> Result<(), LengthMismatch> {
        let parameters = &self.parameters;
        let is_scored = |word: &SpokenWord<'_>| parameters.scores_word(word);
        let gold_words: Vec<_> = gold.spoken_words().collect();
        let mut system_words: Vec<_> = system.spoken_words().collect();

        let scored: Vec<_> = gold_words.iter().filter(|word| is_scored(word)).collect();
        let failed = system_words.is_empty()
            && !gold_words.is_empty()
            && (!scored.is_empty() || system.nodes().len() > 1);
        if system_words.len() == gold_words.len() {
            let pairs = gold_words.iter().zip(system_words);
            system_words = pairs.filter(|(gold, _)| is_scored(gold)).map(|pair| pair.1).collect();
        } else if !failed && system_words.len() != scored.len() {
            return Err(LengthMismatch { gold: gold_words.len(), system: system_words.len() });
        }
        let pairs = || scored.iter().zip(&system_words);
        self.sentences += 1;
        self.failures += usize::from(failed);
        self.other_words += usize::from(
            pairs().any(|(gold, system)| !parameters.same_word(gold.text, system.text)),
        );
        self.tagging.add(
            pairs().filter(|(gold, system)| parameters.same_tag(gold, system)).count() as f64,
            scored.len() as f64,
        );

        let gold = brackets(
            gold,
            &scored.iter().map(|word| word.position).collect::<Vec<_>>(),
            parameters,
        );
        let system = brackets(
            system,
            &system_words.iter().map(|word| word.position).collect::<Vec<_>>(),
            parameters,
        );
        let labelled = common(gold.iter(), system.iter());
        let unlabelled =
            common(gold.iter().map(|bracket| bracket.0), system.iter().map(|bracket| bracket.0));
        for ((precision, recall), matched) in self.matches.iter_mut().zip([labelled, unlabelled]) {
            precision.add(matched as f64, system.len() as f64);
            recall.add(matched as f64, gold.len() as f64);
        }
        self.exact.add(!failed && gold == system, 1);
        let spans = |brackets: &[Bracket<'_>]| -> BTreeSet<_> {
            brackets
                .iter()
                .map(|bracket| bracket.0)
                .filter(|(start, end)| (2..scored.len()).contains(&(end - start)))
                .collect()
        };
        let gold_spans = spans(&gold);
        let system_spans = spans(&system);
        if !failed {
            let crosses = |((a, b), _): &&Bracket<'_>| {
                gold_spans.iter().any(|(c, d)| a < c && c < b && b < d || c < a && a < d && d < b)
            };
            let crossing = system.iter().filter(crosses).count();
            self.crossing.add(crossing as f64, 1);
            self.no_crossing.add(crossing == 0, 1);
        }
        if scored.len() > 1 {
            let f1 = match gold_spans.len() + system_spans.len() {
                _ if failed => 0.0,
                0 => 1.0,
                total => 2.0 * gold_spans.intersection(&system_spans).count() as f64 / total as f64,
            };
            self.sentence_f1.add(f1, 1);
        }
        Ok(())
    }

    /// The number of pairs.
    pub fn sentences(&self) -> usize {
        self.sentences
    }

    /// The number of failed parses.
    pub fn failures(&self) -> usize {
        self.failures
    }

    /// The number of pairs whose words differ.
    pub fn with_other_words(&self) -> usize {
        self.other_words
    }

    /// Precision, recall and F1 of labelled brackets, over the whole corpus.
    pub fn labelled(&self) -> [f64; 3] {
        with_f1(self.matches[0])
    }

    /// The same, ignoring labels.
    pub fn unlabelled(&self) -> [f64; 3] {
        with_f1(self.matches[1])
    }

    /// The share of sentences with exactly the gold brackets.
    pub fn exact_match(&self) -> f64 {
        self.exact.value()
    }

    /// The mean number of brackets that cross a gold one, over the parsed sentences.
    pub fn mean_crossing(&self) -> f64 {
        self.crossing.value()
    }

    /// The share of parsed sentences without such a bracket.
    pub fn no_crossing(&self) -> f64 {
        self.no_crossing.value()
    }

    /// The share of scored words with the gold tag.
    pub fn tagging(&self) -> f64 {
        self.tagging.value()
    }

    /// The mean of each sentence's unlabelled F1, over distinct spans of more than one word and
    /// less than all, as grammar induction papers report. One-word sentences are left out.
    pub fn sentence_f1(&self) -> f64 {
        self.sentence_f1.value()
    }
}

fn with_f1((precision, recall): (Ratio, Ratio)) -> [f64; 3] {
    [precision.value(), recall.value(), Ratio(2.0 * precision.0, precision.1 + recall.1).value()]
}
