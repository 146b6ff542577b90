//! The latent states of each symbol, and their descent.

use serde::{Deserialize, Serialize};

use crate::base::{Base, Kind, Rule, SymbolId};
use crate::row::{LANES, rows_for};

/// The most cycles of splitting, which allow a symbol 256 states.
pub const MAX_CYCLES: usize = u8::BITS as usize;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct States {
    pub(crate) cycles: usize,
    /// By symbol and state, ascending: a bit for each cycle, the first highest, that tells which half
    /// of a split the state descends from. Halves that were merged again share a 0.
    pub(crate) lineages: Vec<Vec<u8>>,
}

/// The numbers of states in a rule's block. A unary rule has one left state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) parents: usize,
    pub(crate) lefts: usize,
    pub(crate) rights: usize,
}

impl Shape {
    /// The rows of a vector over the right states.
    #[inline]
    pub(crate) fn width(self) -> usize {
        rows_for(self.rights)
    }

    /// The rows of one parent state.
    #[inline]
    pub(crate) fn matrix(self) -> usize {
        self.lefts * self.width()
    }

    #[inline]
    pub(crate) fn rows(self) -> usize {
        self.parents * self.matrix()
    }

    /// The block's weights, without its padding.
    pub(crate) fn size(self) -> usize {
        self.parents * self.lefts * self.rights
    }

    /// The place of a weight among the block's numbers.
    #[inline]
    pub(crate) fn at(self, parent: usize, left: usize, right: usize) -> usize {
        (parent * self.lefts + left) * self.width() * LANES + right
    }

    /// Every parent, left and right state.
    pub(crate) fn triples(self) -> impl Iterator<Item = [usize; 3]> {
        let pairs = (0..self.parents).flat_map(move |x| (0..self.lefts).map(move |y| (x, y)));
        pairs.flat_map(move |(x, y)| (0..self.rights).map(move |z| [x, y, z]))
    }
}

/// How the states of one grammar fall into those of a coarser one.
#[derive(Debug, Clone)]
pub(crate) struct Grouping {
    pub(crate) coarse: States,
    /// By symbol and fine state.
    pub(crate) group_of: Vec<Vec<usize>>,
}

impl Grouping {
    /// The groups of a rule's parent, left and right states.
    pub(crate) fn of_rule(&self, rule: &Rule) -> [&[usize]; 3] {
        let of = |symbol: SymbolId| &self.group_of[symbol as usize][..];
        [of(rule.parent), rule.left.map_or(&[0], of), of(rule.right)]
    }
}

impl States {
    /// One state for each symbol.
    pub(crate) fn unsplit(base: &Base) -> Self {
        Self { cycles: 0, lineages: vec![vec![0]; base.symbols.len()] }
    }

    #[inline]
    pub(crate) fn count(&self, symbol: SymbolId) -> usize {
        self.lineages[symbol as usize].len()
    }

    #[inline]
    pub(crate) fn rows(&self, symbol: SymbolId) -> usize {
        rows_for(self.count(symbol))
    }

    pub(crate) fn total(&self) -> usize {
        self.lineages.iter().map(Vec::len).sum()
    }

    #[inline]
    pub(crate) fn shape(&self, rule: &Rule) -> Shape {
        Shape {
            parents: self.count(rule.parent),
            lefts: rule.left.map_or(1, |left| self.count(left)),
            rights: self.count(rule.right),
        }
    }

    /// Each state in two halves, but for those of glue and the root.
    pub(crate) fn split(&self, base: &Base) -> Self {
        let mut lineages = Vec::new();
        for (wholes, symbol) in self.lineages.iter().zip(0..) {
            let parts = if matches!(base.kind(symbol), Kind::Glue | Kind::Root) { 1 } else { 2 };
            let halves = |&whole: &u8| (0..parts).map(move |half| whole << 1 | half);
            lineages.push(wholes.iter().flat_map(halves).collect());
        }
        Self { cycles: self.cycles + 1, lineages }
    }

    /// The states as they were after so many cycles.
    pub(crate) fn after(&self, cycles: usize) -> Grouping {
        let later = self.cycles - cycles;
        self.grouped(cycles, |_, _, lineage| (u16::from(lineage) >> later) as u8)
    }

    /// Joins the states to which `rename` gives one lineage, from their symbol, number and own lineage.
    pub(crate) fn grouped(
        &self,
        cycles: usize,
        rename: impl Fn(SymbolId, usize, u8) -> u8,
    ) -> Grouping {
        let mut grouping = Grouping { coarse: Self { cycles, lineages: vec![] }, group_of: vec![] };
        for (lineages, symbol) in self.lineages.iter().zip(0..) {
            let mut joined = Vec::new();
            let mut groups = Vec::new();
            for (state, &lineage) in lineages.iter().enumerate() {
                let lineage = rename(symbol, state, lineage);
                if joined.last() != Some(&lineage) {
                    joined.push(lineage);
                }
                groups.push(joined.len() - 1);
            }
            grouping.coarse.lineages.push(joined);
            grouping.group_of.push(groups);
        }
        grouping
    }

    pub(crate) fn is_sound(&self, base: &Base) -> bool {
        let is_sound = |lineages: &Vec<u8>| {
            lineages.is_sorted_by(|a, b| a < b)
                && lineages.last().is_some_and(|&last| u16::from(last) >> self.cycles == 0)
        };
        self.cycles <= MAX_CYCLES
            && self.lineages.len() == base.symbols.len()
            && self.lineages.iter().all(is_sound)
            && self.count(base.root()) == 1
    }
}
