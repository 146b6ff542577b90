//! A number for every rule over states: a weight, or an expected count.

use serde::{Deserialize, Serialize};

use crate::base::Base;
use crate::row::{
    LANES, Row, are_weights, flat, flat_mut, rows_for, scale, share, sum, update, zeros,
};
use crate::states::{Grouping, States};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tables {
    pub(crate) states: States,
    /// By rule, laid out as [`Shape`](crate::states::Shape) says.
    pub(crate) blocks: Vec<Vec<Row>>,
    /// By symbol and state: the top layer is the same as the bottom one.
    pub(crate) stays: Vec<Vec<Row>>,
}

/// How often each state of each symbol is expected in a layer, up to a common factor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Frequencies {
    pub(crate) top: Vec<Vec<Row>>,
    pub(crate) bottom: Vec<Vec<Row>>,
}

/// A vector of zeros for each symbol.
pub(crate) fn zeros_by_symbol(states: &States) -> Vec<Vec<Row>> {
    states.lineages.iter().map(|lineages| zeros(rows_for(lineages.len()))).collect()
}

/// Sums a vector over each group of states.
pub(crate) fn group_sums(vector: &[Row], groups: &[usize]) -> Vec<Row> {
    let mut sums = zeros(rows_for(groups[groups.len() - 1] + 1));
    groups.iter().zip(flat(vector)).for_each(|(&group, count)| flat_mut(&mut sums)[group] += count);
    sums
}

impl Tables {
    /// Sums over each group of states, for counts.
    pub(crate) fn merged(&self, base: &Base, grouping: &Grouping) -> Self {
        let blocks = base.rules.iter().zip(&self.blocks).map(|(rule, block)| {
            let from = self.states.shape(rule);
            let to = grouping.coarse.shape(rule);
            let [parents, lefts, rights] = grouping.of_rule(rule);
            let mut merged = zeros(to.rows());
            let pairs = parents.iter().flat_map(|&x| lefts.iter().map(move |&y| (x, y)));
            for ((x, y), counts) in pairs.zip(flat(block).chunks(from.width() * LANES)) {
                let sums = &mut flat_mut(&mut merged)[to.at(x, y, 0)..];
                rights.iter().zip(counts).for_each(|(&z, count)| sums[z] += count);
            }
            merged
        });
        let stays =
            self.stays.iter().zip(&grouping.group_of).map(|(stays, by)| group_sums(stays, by));
        Self { states: grouping.coarse.clone(), blocks: blocks.collect(), stays: stays.collect() }
    }

    /// The coarser grammar that is closest to these weights (Petrov and Klein 2007): a group's rules
    /// are the mean of its states', each weighing its share in `within`, summed over the children.
    pub(crate) fn projected(&self, base: &Base, grouping: &Grouping, within: &Frequencies) -> Self {
        let mut weighted = self.clone();
        for (rule, block) in base.rules.iter().zip(&mut weighted.blocks) {
            let layer = if rule.left.is_some() { &within.bottom } else { &within.top };
            let matrices = block.chunks_mut(self.states.shape(rule).matrix());
            let shares = flat(&layer[rule.parent as usize]);
            matrices.zip(shares).for_each(|(matrix, &share)| scale(matrix, share));
        }
        for (stays, shares) in weighted.stays.iter_mut().zip(&within.top) {
            update(stays, shares, |stay, share| stay * share);
        }
        weighted.merged(base, grouping)
    }

    /// For counts: the totals of each parent state. Those of the tags' bottoms are left 0.
    pub(crate) fn totals(&self, base: &Base) -> Frequencies {
        let mut totals =
            Frequencies { top: self.stays.clone(), bottom: zeros_by_symbol(&self.states) };
        for (rule, block) in base.rules.iter().zip(&self.blocks) {
            let layer = if rule.left.is_some() { &mut totals.bottom } else { &mut totals.top };
            let matrices = block.chunks(self.states.shape(rule).matrix());
            let totals = flat_mut(&mut layer[rule.parent as usize]);
            totals.iter_mut().zip(matrices).for_each(|(total, matrix)| *total += sum(matrix));
        }
        totals
    }

    pub(crate) fn is_sound(&self, base: &Base) -> bool {
        let mut blocks = base.rules.iter().zip(&self.blocks);
        self.states.is_sound(base)
            && self.blocks.len() == base.rules.len()
            && blocks.all(|(rule, block)| are_weights(block, self.states.shape(rule).rows()))
            && is_by_symbol(&self.stays, &self.states)
    }
}

fn is_by_symbol(vectors: &[Vec<Row>], states: &States) -> bool {
    vectors.len() == states.lineages.len()
        && vectors.iter().zip(0..).all(|(vector, symbol)| are_weights(vector, states.rows(symbol)))
}

impl Frequencies {
    /// Each state's share of its group. A group that is never expected is shared evenly.
    pub(crate) fn within(&self, grouping: &Grouping) -> Self {
        let shares = |(vector, groups): (&Vec<Row>, &Vec<usize>)| {
            let mut shares = vector.clone();
            let states = groups.len();
            flat_mut(&mut shares)[..states].iter_mut().for_each(|share| *share = share.max(1e-20));
            let sums = group_sums(&shares, groups);
            for (number, &group) in flat_mut(&mut shares).iter_mut().zip(groups) {
                *number = share(*number, flat(&sums)[group]);
            }
            shares
        };
        let layer = |of: &[Vec<Row>]| of.iter().zip(&grouping.group_of).map(shares).collect();
        Self { top: layer(&self.top), bottom: layer(&self.bottom) }
    }

    pub(crate) fn is_sound(&self, states: &States) -> bool {
        is_by_symbol(&self.top, states) && is_by_symbol(&self.bottom, states)
    }
}
