//! The weight with which each state derives the empty string.

use super::State;
use super::binarize::Binarized;
use super::eliminate::{Link, Obstacle, run, solve};
use crate::semiring::{Inside, Semiring};

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// A relative change that is only rounding.
const SETTLED: f64 = 1e-15;

/// The rules whose children can all be empty.
pub(super) struct EmptyRules {
    states: usize,
    rules: Vec<(State, Vec<State>, f64)>,
    sources: Vec<Option<usize>>,
}

impl EmptyRules {
    pub(super) fn new(all: &Binarized) -> Self {
        let is_nullable =
            |children: &[State]| children.iter().all(|&child| all.nullable[child as usize]);
        let empty = all
            .empty
            .iter()
            .map(|rule| (rule.parent, &rule.children[..], rule.log_weight, rule.rule()));
        let unary = all
            .unary
            .iter()
            .map(|rule| (rule.parent, &rule.children[..], rule.log_weight, rule.rule()));
        let binary = all
            .binary
            .iter()
            .map(|rule| (rule.parent, &rule.children[..], rule.log_weight, rule.rule()));
        let rules = empty.chain(unary).chain(binary).filter(|rule| is_nullable(rule.1));
        Self {
            states: all.states,
            sources: rules.clone().map(|rule| rule.3).collect(),
            rules: rules
                .map(|(parent, children, weight, _)| (parent, children.to_vec(), weight))
                .collect(),
        }
    }

    /// The derivative of the rules' sums at `x`.
    pub(super) fn links(&self, x: &[f64]) -> Vec<Link> {
        let mut links = Vec::new();
        for &(parent, ref children, weight) in &self.rules {
            match children[..] {
                [child] => links.push((parent, child, weight)),
                [left, right] => links.extend([
                    (parent, left, weight + x[right as usize]),
                    (parent, right, weight + x[left as usize]),
                ]),
                _ => {}
            }
        }
        links
    }

    /// The least solution of `x = f(x)`, by Newton's method from 0. Plain iteration can need
    /// millions of steps where this gains at least a bit with each.
    pub(super) fn sums(&self) -> Result<Vec<f64>, Obstacle> {
        let mut x = vec![IMPOSSIBLE; self.states];
        let mut unsettled = None;
        for _ in 0..200 + self.rules.len() {
            let mut residual = vec![IMPOSSIBLE; self.states];
            for (parent, children, weight) in &self.rules {
                let term = weight + children.iter().map(|&child| x[child as usize]).sum::<f64>();
                residual[*parent as usize] = Inside::plus(residual[*parent as usize], term);
            }
            for (residual, &x) in residual.iter_mut().zip(&x) {
                let grows =
                    *residual > IMPOSSIBLE && *residual - x > SETTLED * (1.0 + residual.abs());
                *residual =
                    if grows { *residual + (-(x - *residual).exp_m1()).ln() } else { IMPOSSIBLE };
            }
            unsettled = residual.iter().position(|&residual| residual > IMPOSSIBLE);
            if unsettled.is_none() {
                break;
            }
            run::<Inside>(&solve::<Inside>(&self.links(&x), 0.0)?, &mut residual);
            x.iter_mut().zip(residual).for_each(|(x, step)| *x = Inside::plus(*x, step));
        }
        // Repeated squaring can pass the range even of a logarithm.
        let unbounded = x.iter().position(|x| x.is_nan() || *x == f64::INFINITY);
        unsettled.or(unbounded).map_or(Ok(x), |state| Err(Obstacle::Divergent(state as State)))
    }

    /// See [`SparseRules::count_empty`](super::SparseRules::count_empty); `x` holds the sums.
    pub(super) fn count(&self, x: &[f64], uses: &[f64], counts: &mut [f64]) {
        let downwards: Vec<Link> = self
            .links(x)
            .into_iter()
            .map(|(parent, child, weight)| (child, parent, weight))
            .collect();
        let mut outside: Vec<f64> = uses
            .iter()
            .zip(x)
            .map(|(&uses, x)| if uses > 0.0 { uses.ln() - x } else { IMPOSSIBLE })
            .collect();
        // At the very edge of divergence the counts are infinite; a hair inside, they are in the
        // same proportions.
        let damped = || {
            downwards
                .iter()
                .map(|&(row, column, weight)| (row, column, weight - 1e-9))
                .collect::<Vec<_>>()
        };
        let steps = solve::<Inside>(&downwards, 0.0).or_else(|_| solve::<Inside>(&damped(), 0.0));
        run::<Inside>(&steps.unwrap_or_default(), &mut outside);
        for ((parent, children, weight), source) in self.rules.iter().zip(&self.sources) {
            let inside = weight + children.iter().map(|&child| x[child as usize]).sum::<f64>();
            source
                .iter()
                .for_each(|&rule| counts[rule] += (outside[*parent as usize] + inside).exp());
        }
    }

    /// The best derivations' weights and numbers of nodes. The sums must converge, so that no
    /// cycle gains.
    pub(super) fn best(&self) -> (Vec<f64>, Vec<f64>) {
        let (mut best, mut sizes) = (vec![IMPOSSIBLE; self.states], vec![0.0; self.states]);
        for _ in 0..=self.rules.len() {
            let mut improved = false;
            for (parent, children, weight) in &self.rules {
                let total =
                    |of: &[f64]| children.iter().map(|&child| of[child as usize]).sum::<f64>();
                let (score, size) = (weight + total(&best), 1.0 + total(&sizes));
                if score > best[*parent as usize] {
                    (best[*parent as usize], sizes[*parent as usize], improved) =
                        (score, size, true);
                }
            }
            if !improved {
                break;
            }
        }
        (best, sizes)
    }
}
