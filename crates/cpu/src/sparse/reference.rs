//! CKY with every rule at every split point, written to be read and not to be fast.

use std::sync::Arc;

use spanwise_chart::Chart;
use spanwise_engine::{Derivation, Engine};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{Closure, SparseRules, State, Step};

use super::forest::Scores;
use super::kbest;
use crate::Team;

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

pub(super) struct Reference {
    pub(super) rules: Arc<SparseRules>,
    pub(super) team: Team,
}

fn log_add(a: f64, b: f64) -> f64 {
    if a.min(b) == IMPOSSIBLE { a.max(b) } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}

impl Reference {
    fn fill(&self, words: &[Word], closure: &Closure, plus: fn(f64, f64) -> f64) -> Chart<f64> {
        let (n, states) = (words.len(), self.rules.states());
        let mut chart = Chart::<f64>::default();
        chart.reset(n, states);
        for (i, k) in (1..=n).flat_map(|width| (0..=n - width).map(move |i| (i, i + width))) {
            let mut cell = vec![IMPOSSIBLE; states];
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
                    cell[a] = plus(cell[a], rule.log_weight + left[b as usize] + right[c as usize]);
                }
            }
            for Step { target, terms, .. } in closure.steps() {
                let terms = terms.iter().map(|&(source, weight)| weight + cell[source as usize]);
                cell[*target as usize] = terms.fold(IMPOSSIBLE, plus);
            }
            chart.set(i, k, 0).copy_from_slice(&cell);
        }
        chart
    }
}

impl Scores for Chart<f64> {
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
        let (closure, start) = (self.rules.sum_closure(), self.rules.start());
        self.team.map(sentences, |words| match words.len() {
            0 => Some(closure.empty(start)),
            n => Some(self.fill(words, closure, log_add).score(start, 0, n)),
        })
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        self.team.map(sentences, |words| {
            let chart = self.fill(words, self.rules.max_closure(), f64::max);
            kbest::best(&self.rules, words, &chart, k, |score| 1e-9 * score.abs())
        })
    }
}
