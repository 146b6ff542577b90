//! Destructive unification, without recursion.

use std::cmp::Ordering;

use super::cell::{self, ATOM, Kind, STRUCTURE, TERM, UNBOUND, tag};
use super::{Feature, Heap, Place, Term};

/// Two values that do not unify.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Clash {
    /// The innermost feature that they are values of.
    pub feature: Feature,
    /// The one within the first argument.
    pub first: Place,
    /// The one within the second.
    pub second: Place,
}

impl Heap {
    /// Makes two values one. After a clash the heap is good only for showing what clashed.
    pub fn unify(&mut self, first: Place, second: Place) -> Result<(), Clash> {
        self.pending.clear();
        self.pending.push((first as u32, second as u32, Feature::TYPE));
        while let Some((first, second, feature)) = self.pending.pop() {
            let first = self.follow(first as usize);
            let second = self.follow(second as usize);
            let one = self.cells[first];
            let other = self.cells[second];
            let unifies = match (tag(one), tag(other)) {
                _ if first == second => true,
                _ if one == UNBOUND || other == UNBOUND => {
                    let (from, to) =
                        if other == UNBOUND { (second, first) } else { (first, second) };
                    self.cells[from] = cell::reference(from, to);
                    true
                }
                (ATOM, ATOM) => cell::atom_class(one) == cell::atom_class(other),
                (STRUCTURE, STRUCTURE) => self.merge(first, second, feature),
                (TERM, TERM) => self.are_equal_terms(first, second),
                _ => false,
            };
            if !unifies {
                return Err(Clash { feature, first, second });
            }
        }
        Ok(())
    }

    /// Replaces both structures by one with the features of either.
    fn merge(&mut self, first: Place, second: Place, outer: Feature) -> bool {
        let one = self.cells[first];
        let other = self.cells[second];
        let kind = cell::kind(one);
        if kind != cell::kind(other) || kind == Kind::List && one != other {
            return false;
        }
        let merged = self.cells.len();
        self.cells.resize(merged + 1 + 2 * (cell::count(one) + cell::count(other)), 0);
        let cells = &mut self.cells[..];
        let mut left = first + 1;
        let left_end = first + 1 + 2 * cell::count(one);
        let mut right = second + 1;
        let right_end = second + 1 + 2 * cell::count(other);
        let mut end = merged + 1;
        while left < left_end || right < right_end {
            let next = |at, end| if at < end { cells[at] } else { u32::MAX };
            let order = next(left, left_end).cmp(&next(right, right_end));
            let taken = if order == Ordering::Greater { right } else { left };
            let is_same_atom =
                || tag(cells[left + 1]) == ATOM && cells[left + 1] == cells[right + 1];
            if order == Ordering::Equal && !is_same_atom() {
                let feature = if kind == Kind::List { outer } else { Feature(cells[left]) };
                self.pending.push((left as u32 + 1, right as u32 + 1, feature));
            }
            cells[end] = cells[taken];
            cells[end + 1] = cell::reference(end + 1, taken + 1);
            end += 2;
            left += 2 * usize::from(order != Ordering::Greater);
            right += 2 * usize::from(order != Ordering::Less);
        }
        cells[merged] = cell::structure(kind, (end - merged) / 2);
        // Forwarding them before their values are unified is what lets cycles end.
        cells[first] = cell::reference(first, merged);
        cells[second] = cell::reference(second, merged);
        self.cells.truncate(end);
        true
    }

    /// As in NLTK, terms are compared, not unified: their variables are not bound by this.
    fn are_equal_terms(&mut self, first: Place, second: Place) -> bool {
        let (holes, code) = self.term_parts(first);
        let (other_holes, other_code) = self.term_parts(second);
        Term::is_same_code(code, other_code)
            && holes.zip(other_holes).all(|(one, other)| {
                let one = self.follow(one);
                let other = self.follow(other);
                one == other || !self.is_unbound(one) && self.graph_of(one) == self.graph_of(other)
            })
    }

    fn graph_of(&mut self, place: Place) -> Option<Vec<u32>> {
        let mut graph = Vec::new();
        self.encode(&[place], &mut graph).ok().map(|()| graph)
    }

    /// Whether binding variables might make two values equal. It errs towards yes.
    pub fn may_coincide(&self, first: Place, second: Place) -> bool {
        self.may_coincide_within(first, second, 3)
    }

    fn may_coincide_within(&self, first: Place, second: Place, depth: usize) -> bool {
        let one = self.cells[self.follow(first)];
        let other = self.cells[self.follow(second)];
        match (tag(one), tag(other)) {
            _ if one == UNBOUND || other == UNBOUND || depth == 0 => true,
            (STRUCTURE, STRUCTURE) if one == other => {
                let mut pairs = self.features(first).zip(self.features(second));
                pairs.all(|(a, b)| a.0 == b.0 && self.may_coincide_within(a.1, b.1, depth - 1))
            }
            (TERM, TERM) => true,
            _ => one == other,
        }
    }
}
