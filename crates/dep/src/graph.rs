//! The arcs that a tree may be made of.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// An arc, with the pruner's log odds of that head against the dependent's likeliest.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Arc {
    pub(crate) head: u16,
    pub(crate) dependent: u16,
    pub(crate) log_odds: f32,
}

impl Arc {
    pub(crate) fn head(&self) -> usize {
        self.head.into()
    }

    pub(crate) fn dependent(&self) -> usize {
        self.dependent.into()
    }

    pub(crate) fn length(&self) -> usize {
        self.head.abs_diff(self.dependent).into()
    }

    /// 0 for left and 1 for right.
    pub(crate) fn direction(&self) -> usize {
        usize::from(self.dependent > self.head)
    }

    /// Whether the arc to a third word can be in a tree with this one. No word is its own
    /// grandchild, and the root has one child.
    pub(crate) fn admits(&self, third: &Self) -> bool {
        third.dependent != self.head && third.head != 0
    }

    pub(crate) fn side(&self) -> usize {
        side(self.head(), self.direction())
    }
}

/// The number of a word's left or right side.
pub(crate) fn side(word: usize, direction: usize) -> usize {
    2 * word + direction
}

/// Arcs by the side that they leave, and within a side shortest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Graph {
    pub(crate) arcs: Vec<Arc>,
    starts: Vec<u32>,
}

impl Graph {
    pub(crate) fn new(words: usize, mut arcs: Vec<Arc>) -> Self {
        arcs.sort_unstable_by_key(|arc| arc.side() << 16 | arc.length());
        let mut starts = vec![0; side(words + 1, 0) + 1];
        arcs.iter().for_each(|arc| starts[arc.side() + 1] += 1);
        (1..starts.len()).for_each(|side| starts[side] += starts[side - 1]);
        Self { arcs, starts }
    }

    pub(crate) fn words(&self) -> usize {
        self.starts.len() / 2 - 1
    }

    /// The numbers of a side's arcs.
    #[inline(always)]
    pub(crate) fn leaving(&self, side: usize) -> Range<usize> {
        self.starts[side] as usize..self.starts[side + 1] as usize
    }

    /// The arcs that can give an arc's three factors their third words: shorter ones from the same
    /// side, and those from the left and the right of its dependent.
    #[inline(always)]
    pub(crate) fn thirds(&self, number: usize) -> [Range<usize>; 3] {
        let arc = &self.arcs[number];
        let [left, right] = [0, 1].map(|direction| self.leaving(side(arc.dependent(), direction)));
        [self.starts[arc.side()] as usize..number, left, right]
    }

    pub(crate) fn find(&self, head: usize, dependent: usize) -> Option<usize> {
        self.leaving(side(head, usize::from(dependent > head)))
            .find(|&arc| self.arcs[arc].dependent() == dependent)
    }

    /// Whether a graph from a file is one that pruning could give for so many words.
    pub(crate) fn is_sound(&self, words: usize) -> bool {
        let fits = |arc: &Arc| {
            arc.head() <= words
                && (1..=words).contains(&arc.dependent())
                && arc.length() > 0
                && arc.log_odds.abs() < 1e9
        };
        self.arcs.iter().all(fits)
            && self.arcs.is_sorted_by(|a, b| (a.side(), a.length()) < (b.side(), b.length()))
            && self.starts == Self::new(words, self.arcs.clone()).starts
            && self.has_tree()
    }

    /// Whether some projective tree with one root has only these arcs.
    pub(crate) fn has_tree(&self) -> bool {
        let words = self.words();
        let mut ends = SpanEnds::of_single_words(words);
        // Outer words first, so that one round finds most spans.
        let leftwards = (1..=words).map(|word| side(word, 0));
        let sides = leftwards.chain((1..=words).rev().map(|word| side(word, 1)));
        loop {
            let mut has_grown = false;
            for own in sides.clone() {
                for arc in &self.arcs[self.leaving(own)] {
                    let outer = side(arc.dependent(), arc.direction());
                    let inner = side(arc.dependent(), 1 - arc.direction());
                    if ends.meet(own, inner) {
                        has_grown |= ends.extend(own, outer);
                    }
                }
            }
            let spans_all =
                |root: usize| ends.has(side(root, 0), 1) && ends.has(side(root, 1), words + 1);
            let has_tree =
                self.arcs[self.leaving(side(0, 1))].iter().any(|arc| spans_all(arc.dependent()));
            if has_tree || !has_grown {
                return has_tree;
            }
        }
    }
}

/// For each side, the set of places at which a complete span from it can end. Place `p` is the boundary
/// before word `p`, so that spans which meet share a place.
struct SpanEnds {
    /// By side, `width` words of one bit for each place.
    bits: Vec<u64>,
    width: usize,
}

impl SpanEnds {
    fn of_single_words(words: usize) -> Self {
        let width = (words + 2).div_ceil(64);
        let mut bits = vec![0; (side(words, 1) + 1) * width];
        for word in 1..=words {
            for direction in 0..2 {
                let place = word + direction;
                bits[side(word, direction) * width + place / 64] |= 1 << (place % 64);
            }
        }
        Self { bits, width }
    }

    fn has(&self, side: usize, place: usize) -> bool {
        self.bits[side * self.width + place / 64] >> (place % 64) & 1 == 1
    }

    fn meet(&self, first: usize, second: usize) -> bool {
        let Self { bits, width } = self;
        (0..*width).any(|at| bits[first * width + at] & bits[second * width + at] != 0)
    }

    /// Gives a side the ends of another. Returns whether any was new.
    fn extend(&mut self, side: usize, other: usize) -> bool {
        let mut has_grown = false;
        for at in 0..self.width {
            let added = self.bits[other * self.width + at];
            let own = &mut self.bits[side * self.width + at];
            has_grown |= added & !*own != 0;
            *own |= added;
        }
        has_grown
    }
}
