//! Figure 2 of Johnson (2011) in `f64` log space, written to be read and not to be fast.

use std::sync::Arc;

use spanwise_chart::Chart;
use spanwise_engine::{Derivation, Engine, Inside, Semiring, Split, Viterbi};
use spanwise_grammar::{DenseRules, Word};

use super::kbest::{self, Edge, Item, ViterbiChart};
use crate::Team;

pub(super) struct Reference {
    pub(super) rules: Arc<DenseRules>,
    pub(super) team: Team,
}

fn logs(weights: &[f64]) -> Vec<f64> {
    weights.iter().map(|weight| weight.ln()).collect()
}

impl Reference {
    fn fill<R: Semiring>(&self, words: &[Word]) -> Chart<f64> {
        let (n, m) = (words.len(), self.rules.symbols().len());
        let binary: Vec<_> = self.rules.phrasal().map(|a| logs(self.rules.binary(a))).collect();
        let mut chart = Chart::default();
        chart.reset(n, m);
        for (i, &word) in words.iter().enumerate() {
            let cell = chart.set(i, i + 1, 0);
            cell.fill(R::ZERO);
            cell[self.rules.lexical()].copy_from_slice(&logs(self.rules.word(word)));
        }
        let mut terms = Vec::new();
        let mut bc = vec![R::ZERO; m * m];
        for gap in 2..=n {
            for i in 0..=n - gap {
                let k = i + gap;
                let splits: Vec<_> =
                    (i + 1..k).map(|j| (chart.cell(i, j), chart.cell(j, k))).collect();
                for (b, c) in pairs(m) {
                    terms.clear();
                    terms.extend(splits.iter().map(|(left, right)| R::times(left[b], right[c])));
                    bc[b * m + c] = R::sum(&terms);
                }
                let cell = chart.set(i, k, 0);
                cell.fill(R::ZERO);
                for (a, rules) in binary.iter().enumerate() {
                    terms.clear();
                    terms.extend(
                        rules.iter().zip(&bc).map(|(&rule, &children)| R::times(rule, children)),
                    );
                    cell[a] = R::sum(&terms);
                }
            }
        }
        chart
    }

    /// The score of each symbol as the top of the tree.
    fn root_scores(&self, chart: &Chart<f64>) -> Vec<f64> {
        let cell = chart.cell(0, chart.triangle().words());
        self.rules.roots().iter().zip(cell).map(|(root, inside)| root.ln() + inside).collect()
    }

    fn best(&self, words: &[Word]) -> Option<Derivation> {
        let chart = self.fill::<Viterbi>(words);
        let root_scores = self.root_scores(&chart);
        let (m, highest) = (root_scores.len(), Viterbi::sum(&root_scores));
        let top = root_scores.iter().position(|&top| top == highest && top > Viterbi::ZERO)?;
        let tree = Derivation::from_splits(&self.rules, words, top, |i, k, a| {
            let score = |&Split { point: j, left: b, right: c }: &Split| {
                self.rules.binary(a)[b * m + c].ln() + chart.cell(i, j)[b] + chart.cell(j, k)[c]
            };
            let choices = (i + 1..k)
                .flat_map(|j| pairs(m).map(move |(left, right)| Split { point: j, left, right }));
            choices.max_by(|x, y| score(x).total_cmp(&score(y)))
        })?;
        Some(Derivation::new(highest, tree.brackets))
    }
}

fn pairs(m: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..m).flat_map(move |b| (0..m).map(move |c| (b, c)))
}

struct Filled<'a> {
    rules: &'a DenseRules,
    chart: Chart<f64>,
}

impl ViterbiChart for Filled<'_> {
    fn score(&self, Item { symbol, start, end }: Item) -> f64 {
        self.chart.cell(start, end)[symbol]
    }

    /// There are `4·words` roundings, of sums of up to `2·words` logarithms below 745 in size.
    fn error(&self, _: f64, words: usize) -> f64 {
        1e-12 * (words * words) as f64
    }

    fn edges(&self, Item { symbol, start, end }: Item, mut offer: impl FnMut(Edge) -> f64) {
        let (rules, m) = (logs(self.rules.binary(symbol)), self.rules.symbols().len());
        for point in start + 1..end {
            let (lefts, rights) = (self.chart.cell(start, point), self.chart.cell(point, end));
            for (left, right) in pairs(m) {
                let score = rules[left * m + right] + lefts[left] + rights[right];
                offer(Edge { split: Split { point, left, right }, score });
            }
        }
    }
}

impl Engine for Reference {
    fn name(&self) -> String {
        "dense reference, f64 log space".into()
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        Chart::<f64>::bytes(words, self.rules.symbols().len())
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        let inside = |words| Inside::sum(&self.root_scores(&self.fill::<Inside>(words)));
        self.team.map(sentences, |&words| Some(inside(words)))
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        self.team.map(sentences, |words| {
            if k == 1 {
                return Some(self.best(words).into_iter().collect());
            }
            let filled = Filled { rules: &self.rules, chart: self.fill::<Viterbi>(words) };
            kbest::best(&self.rules, words, &filled, k)
        })
    }
}
