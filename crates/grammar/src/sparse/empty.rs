//! The weight with which each state derives the empty string.

use super::binarize::Binarized;
use super::eliminate::{Link, Obstacle, run, solve};
use super::{Production, State};
use crate::semiring::{Inside, Semiring};

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// A relative change that is only rounding.
const SETTLED: f64 = 1e-15;

/// The rules whose children can all be empty.
pub(super) struct EmptyRules {
    states: usize,
    rules: Vec<NullableRule>,
}

struct NullableRule {
    parent: State,
    children: Vec<State>,
    log_weight: f64,
    /// The grammar's rule, unless this comes from binarisation.
    source: Option<usize>,
}

impl NullableRule {
    fn among<'a, const N: usize>(
        rules: &'a [Production<N>],
        nullable: &'a [bool],
    ) -> impl Iterator<Item = Self> + 'a {
        let rules =
            rules.iter().filter(|rule| rule.children.iter().all(|&child| nullable[child as usize]));
        rules.map(|rule| Self {
            parent: rule.parent,
            children: rule.children.into(),
            log_weight: rule.log_weight,
            source: rule.rule(),
        })
    }

    /// The sum of its children's values.
    fn below(&self, values: &[f64]) -> f64 {
        self.children.iter().map(|&child| values[child as usize]).sum()
    }
}

impl EmptyRules {
    pub(super) fn new(all: &Binarized) -> Self {
        let rules = NullableRule::among(&all.empty, &all.nullable)
            .chain(NullableRule::among(&all.unary, &all.nullable))
            .chain(NullableRule::among(&all.binary, &all.nullable));
        Self { states: all.states, rules: rules.collect() }
    }

    /// The derivative of the rules' sums at `x`.
    pub(super) fn links(&self, x: &[f64]) -> Vec<Link> {
        let mut links = Vec::new();
        for &NullableRule { parent, ref children, log_weight, .. } in &self.rules {
            match children[..] {
                [child] => links.push(Link { parent, child, log_weight }),
                [left, right] => links.extend([
                    Link { parent, child: left, log_weight: log_weight + x[right as usize] },
                    Link { parent, child: right, log_weight: log_weight + x[left as usize] },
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
            for rule in &self.rules {
                let total = &mut residual[rule.parent as usize];
                *total = Inside::plus(*total, rule.log_weight + rule.below(&x));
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
            .map(|link| Link { parent: link.child, child: link.parent, ..link })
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
                .map(|&link| Link { log_weight: link.log_weight - 1e-9, ..link })
                .collect::<Vec<_>>()
        };
        let steps = solve::<Inside>(&downwards, 0.0).or_else(|_| solve::<Inside>(&damped(), 0.0));
        run::<Inside>(&steps.unwrap_or_default(), &mut outside);
        for rule in &self.rules {
            if let Some(source) = rule.source {
                let inside = rule.log_weight + rule.below(x);
                counts[source] += (outside[rule.parent as usize] + inside).exp();
            }
        }
    }

    /// The best derivations' weights and numbers of nodes. The sums must converge, so that no
    /// cycle gains.
    pub(super) fn best(&self) -> (Vec<f64>, Vec<f64>) {
        let mut best = vec![IMPOSSIBLE; self.states];
        let mut sizes = vec![0.0; self.states];
        for _ in 0..=self.rules.len() {
            let mut improved = false;
            for rule in &self.rules {
                let parent = rule.parent as usize;
                let score = rule.log_weight + rule.below(&best);
                if score > best[parent] {
                    best[parent] = score;
                    sizes[parent] = 1.0 + rule.below(&sizes);
                    improved = true;
                }
            }
            if !improved {
                break;
            }
        }
        (best, sizes)
    }
}
