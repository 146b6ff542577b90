//! The baseline for sparse grammars: CKY that walks the rules at every split point.
//!
//! It uses plain `f64` probabilities and groups the rules by left child. It can also skip the rules
//! of a left child that is absent, as such parsers do when speed matters.

use spanwise_engine::{Inside, Semiring, Viterbi};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{Closure, SparseRules, StepTerm};

/// Each word's best rule is scaled to this, which keeps 300 words within the range of `f64`.
const WORD_SCALE: f64 = 12.0;

/// The right child, parent and weight.
type Rule = (u32, u32, f64);

type Steps = Vec<(usize, Vec<(usize, f64)>)>;

pub(crate) struct RuleLoop {
    rules: SparseRules,
    /// Each left child, with its rules.
    by_left: Vec<(usize, Vec<Rule>)>,
    /// For Viterbi and for sums.
    steps: [Steps; 2],
}

fn steps(closure: &Closure) -> Steps {
    let term = |term: &StepTerm| (term.source as usize, term.log_weight.exp());
    closure
        .steps()
        .iter()
        .map(|step| (step.target as usize, step.terms.iter().map(term).collect()))
        .collect()
}

impl RuleLoop {
    pub(crate) fn new(rules: SparseRules) -> Self {
        let mut by_left: Vec<_> = (0..rules.states()).map(|left| (left, Vec::new())).collect();
        for rule in rules.all_binary() {
            by_left[rule.children[0] as usize].1.push((
                rule.children[1],
                rule.parent,
                rule.log_weight.exp(),
            ));
        }
        by_left.retain(|(_, rules)| !rules.is_empty());
        // Neighbours then add to different parents, and need not wait for each other.
        by_left.iter_mut().for_each(|(_, rules)| rules.sort_by_key(|rule| rule.0));
        Self {
            steps: [steps(rules.closure::<Viterbi>()), steps(rules.closure::<Inside>())],
            rules,
            by_left,
        }
    }

    /// The log probability of the sentence, or of its best tree.
    pub(crate) fn score<R: Semiring>(
        &self,
        words: &[Word],
        skips: bool,
        chart: &mut Vec<f64>,
    ) -> f64 {
        let plus = |a: f64, b: f64| {
            if R::SUMS {
                a + b
            } else if a > b {
                a
            } else {
                b
            }
        };
        let n = words.len();
        let states = self.rules.states();
        let at = |start: usize, end: usize| (end * (end - 1) / 2 + start) * states;
        chart.resize(chart.len().max(at(n - 1, n) + states), 0.0);
        let mut cell = vec![0.0; states];
        let mut offset = 0.0;
        for (i, k) in (1..=n).flat_map(|end| (0..end).rev().map(move |start| (start, end))) {
            cell.fill(0.0);
            if k == i + 1 {
                let rules = self.rules.word(words[i]);
                let shift = rules.iter().map(|rule| rule.log_weight).fold(f64::MIN, f64::max)
                    - WORD_SCALE.ln();
                rules
                    .iter()
                    .for_each(|rule| cell[rule.parent as usize] = (rule.log_weight - shift).exp());
                offset += shift;
            }
            for j in i + 1..k {
                let left = &chart[at(i, j)..][..states];
                let right = &chart[at(j, k)..][..states];
                for (b, rules) in self.by_left.iter().filter(|(b, _)| !skips || left[*b] != 0.0) {
                    for &(c, a, weight) in rules {
                        cell[a as usize] =
                            plus(cell[a as usize], weight * left[*b] * right[c as usize]);
                    }
                }
            }
            for (target, terms) in &self.steps[usize::from(R::SUMS)] {
                cell[*target] =
                    terms.iter().map(|&(source, weight)| weight * cell[source]).fold(0.0, plus);
            }
            chart[at(i, k)..][..states].copy_from_slice(&cell);
        }
        cell[self.rules.start() as usize].ln() + offset
    }
}
