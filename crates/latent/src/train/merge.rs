//! Choosing the splits to undo (Petrov et al. 2006, section 2.3).
//!
//! Were the halves `a`, `b` of a split merged at one node alone, its tree's likelihood would be
//! multiplied by `1 − o_a·i_a − o_b·i_b + (o_a + o_b) · (p·i_a + (1 − p)·i_b)`, where `p` is the share of
//! `a`. A split's loss is the sum of the negative logarithms of that over all nodes.

use crate::base::SymbolId;
use crate::row::{Row, flat, share};
use crate::states::{Grouping, States};
use crate::tables::Frequencies;

#[derive(Debug, Clone, Copy)]
struct Split {
    /// `p`.
    first_share: f32,
    loss: f64,
}

/// By symbol. States `2k` and `2k + 1` are the halves of split `k`.
#[derive(Debug)]
pub(super) struct MergeLosses(Vec<Vec<Split>>);

impl MergeLosses {
    pub(super) fn new(states: &States, frequencies: &Frequencies) -> Self {
        let of_symbol = |symbol: usize| {
            let count = |state| {
                flat(&frequencies.top[symbol])[state] + flat(&frequencies.bottom[symbol])[state]
            };
            let split = |k| Split {
                first_share: share(count(2 * k), count(2 * k) + count(2 * k + 1)),
                loss: 0.0,
            };
            (0..states.count(symbol as SymbolId) / 2).map(split).collect()
        };
        Self((0..states.lineages.len()).map(of_symbol).collect())
    }

    pub(super) fn add_node(&mut self, symbol: SymbolId, inside: &[Row], outside: &[Row]) {
        let halves = flat(inside).as_chunks().0.iter().zip(flat(outside).as_chunks().0);
        for (split, ([i_a, i_b], [o_a, o_b])) in self.0[symbol as usize].iter_mut().zip(halves) {
            let merged = (o_a + o_b) * (split.first_share * i_a + (1.0 - split.first_share) * i_b);
            let change = merged - (o_a * i_a + o_b * i_b);
            split.loss -= f64::from(libm::log1pf(change.max(-0.999_999)));
        }
    }

    pub(super) fn add(&mut self, more: &Self) {
        let pairs = self.0.iter_mut().flatten().zip(more.0.iter().flatten());
        pairs.for_each(|(split, more)| split.loss += more.loss);
    }

    /// The grouping that undoes the half of the splits that lose least.
    pub(super) fn cheapest(&self, states: &States) -> Grouping {
        let mut losses: Vec<f64> = self.0.iter().flatten().map(|split| split.loss).collect();
        losses.sort_by(f64::total_cmp);
        let dearest = losses[(losses.len() / 2).saturating_sub(1)];
        states.grouped(states.cycles, |symbol, state, lineage| {
            let is_undone =
                self.0[symbol as usize].get(state / 2).is_some_and(|split| split.loss <= dearest);
            if is_undone { lineage & !1 } else { lineage }
        })
    }
}
