//! CKY with every rule at every split point, written to be read and not to be fast.

use std::sync::Arc;

use spanwise_chart::Chart;
use spanwise_engine::{Derivation, Engine, Inside, Semiring, Viterbi};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State, Step};

use super::forest::Scores;
use super::kbest;
use crate::Team;

pub(super) struct Reference {
    pub(super) rules: Arc<SparseRules>,
    pub(super) team: Team,
}

impl Reference {
    fn fill<R: Semiring>(&self, words: &[Word]) -> Chart<f64> {
        let (n, states) = (words.len(), self.rules.states());
        let mut chart = Chart::<f64>::default();
        chart.reset(n, states);
        for (i, k) in (1..=n).flat_map(|width| (0..=n - width).map(move |i| (i, i + width))) {
            let mut cell = vec![R::ZERO; states];
            if k == i + 1 {
                self.rules
                    .word(words[i])
                    .iter()
                    .for_each(|rule| cell[rule.parent as usize] = rule.log_weight);
            }
            for j in i + 1..k {
                let (left, right) = (chart.cell(i, j), chart.cell(j, k));
                for rule in self.rules.all_binary() {
                    let (a, [b, c]) = (rule.parent as usize, rule.children);
                    let product =
                        R::times(R::times(rule.log_weight, left[b as usize]), right[c as usize]);
                    cell[a] = R::plus(cell[a], product);
                }
            }
            for Step { target, terms, .. } in self.rules.closure::<R>().steps() {
                let terms =
                    terms.iter().map(|term| R::times(term.log_weight, cell[term.source as usize]));
                cell[*target as usize] = terms.fold(R::ZERO, R::plus);
            }
            chart.set(i, k, 0).copy_from_slice(&cell);
        }
        chart
    }
}

impl Scores for Chart<f64> {
    type Semiring = Viterbi;

    fn widths(&self, _: State) -> std::ops::Range<usize> {
        1..self.triangle().words() + 1
    }

    fn score(&self, state: State, start: usize, end: usize) -> f64 {
        self.cell(start, end)[state as usize]
    }
}

impl Engine for Reference {
    fn name(&self) -> String {
        "sparse reference, f64 log space".into()
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        Chart::<f64>::bytes(words, self.rules.states())
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        let (closure, start) = (self.rules.closure::<Inside>(), self.rules.start());
        self.team.map(sentences, |words| match words.len() {
            0 => Some(closure.empty(start)),
            n => Some(self.fill::<Inside>(words).cell(0, n)[start as usize]),
        })
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        self.team.map(sentences, |words| {
            let chart = self.fill::<Viterbi>(words);
            kbest::best(&self.rules, words, &chart, k, |score| 1e-9 * score.abs())
        })
    }
}
