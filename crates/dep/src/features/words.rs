//! A sentence as numbers, and what lies between its words.

use std::ops::Range;

use super::atom::{ABSENT, ATOMS, Atom, OUTSIDE, ROOT};

#[derive(Debug, Clone, Copy)]
pub(super) struct Morph {
    pub(super) attribute: u32,
    pub(super) feature: u32,
}

#[derive(Debug, Clone)]
pub(super) struct Word {
    atoms: [u32; ATOMS],
    is_punctuation: bool,
    morphs: Range<u32>,
}

impl Word {
    pub(super) fn new(atoms: [u32; ATOMS], is_punctuation: bool) -> Self {
        Self { atoms, is_punctuation, morphs: 0..0 }
    }
}

/// Position 0 is the root, 1 to `len` are the words, and the next is the absent third word.
#[derive(Debug, Clone)]
pub(crate) struct Words {
    words: Vec<Word>,
    morphs: Vec<Morph>,
}

impl Words {
    pub(super) fn new(capacity: usize) -> Self {
        let mut words = Vec::with_capacity(capacity + 2);
        words.push(Word::new([ROOT; ATOMS], false));
        Self { words, morphs: Vec::new() }
    }

    pub(super) fn push(&mut self, word: Word, morphs: impl Iterator<Item = Morph>) {
        let start = self.morphs.len() as u32;
        self.morphs.extend(morphs);
        self.words.push(Word { morphs: start..self.morphs.len() as u32, ..word });
    }

    pub(super) fn finish(mut self) -> Self {
        self.words.push(Word::new([ABSENT; ATOMS], false));
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.words.len() - 2
    }

    pub(crate) fn absent(&self) -> usize {
        self.words.len() - 1
    }

    pub(crate) fn coarse(&self, at: usize) -> u32 {
        self.words[at].atoms[Atom::Coarse as usize]
    }

    /// Those of the word at this distance from `at`.
    pub(super) fn atoms(&self, at: usize, offset: isize) -> &[u32; ATOMS] {
        match at.wrapping_add_signed(offset) {
            _ if at == 0 || at == self.absent() => &self.words[at].atoms,
            other if (1..self.absent()).contains(&other) => &self.words[other].atoms,
            _ => &[OUTSIDE; ATOMS],
        }
    }

    pub(super) fn morphs(&self, at: usize) -> &[Morph] {
        let Range { start, end } = self.words[at].morphs;
        &self.morphs[start as usize..end as usize]
    }
}

/// What lies strictly between two words. Counts stop at 2.
#[derive(Debug, Clone, Copy, Default)]
struct Gap {
    /// A bit per coarse tag, modulo 64.
    tags: u64,
    punctuation: u8,
    /// The words with the coarse tag of the left end, and of the right end.
    like_end: [u8; 2],
}

/// The gap of every pair of positions.
#[derive(Default)]
pub(crate) struct Gaps {
    positions: usize,
    gaps: Vec<Gap>,
}

impl Gaps {
    pub(crate) fn fill(&mut self, words: &Words) {
        self.positions = words.absent();
        self.gaps.resize(self.positions * self.positions, Gap::default());
        let bit = |at: usize| words.coarse(at) as usize % 64;
        for (left, row) in self.gaps.chunks_mut(self.positions).enumerate() {
            let mut gap = Gap::default();
            let mut counts = [0_u8; 64];
            for (right, cell) in row.iter_mut().enumerate().skip(left + 1) {
                *cell = Gap { like_end: [counts[bit(left)], counts[bit(right)]], ..gap };
                gap.tags |= 1 << bit(right);
                gap.punctuation =
                    2.min(gap.punctuation + u8::from(words.words[right].is_punctuation));
                counts[bit(right)] = 2.min(counts[bit(right)] + 1);
            }
        }
    }

    /// The first-order factor of an arc.
    #[inline]
    pub(crate) fn factor(&self, head: usize, dependent: usize) -> Factor {
        let gap = self.gaps[head.min(dependent) * self.positions + head.max(dependent)];
        let direction = u8::from(dependent > head);
        let [like_head, like_dependent] =
            [1 - direction, direction].map(|end| gap.like_end[usize::from(end)]);
        let distance = 2 * bucket(head.abs_diff(dependent)) + direction;
        Factor {
            words: [head, dependent, self.positions],
            circumstances: [
                direction,
                distance,
                gap.punctuation,
                like_head,
                like_dependent,
                0,
                0,
                0,
            ],
            between: gap.tags,
        }
    }
}

fn bucket(distance: usize) -> u8 {
    *[0, 1, 2, 3, 4, 5, 6, 6, 6, 7, 7, 7, 7, 7, 7].get(distance).unwrap_or(&8)
}

/// The names of the circumstances of a factor, and how many values each has.
pub(super) const CIRCUMSTANCES: [(&str, u8); 8] = [
    ("direction", 2),
    // With the direction.
    ("distance", 18),
    ("punctuation", 3),
    ("like-head", 3),
    ("like-dependent", 3),
    // The direction, the third word's side of the dependent, and whether it is past the head.
    ("order", 8),
    // From the dependent to the third word.
    ("reach", 9),
    // Between those two.
    ("pause", 3),
];

/// A head, a dependent and perhaps a third word: what a template is filled from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Factor {
    pub(super) words: [usize; 3],
    pub(super) circumstances: [u8; CIRCUMSTANCES.len()],
    pub(super) between: u64,
}

impl Factor {
    /// The values of [`placement`](Self::placement).
    pub(crate) const PLACEMENTS: usize = CIRCUMSTANCES[1].1 as usize * CIRCUMSTANCES[3].1 as usize;

    /// The head's direction and distance, and how many words with its tag lie between.
    #[inline(always)]
    pub(crate) fn placement(&self) -> usize {
        let [_, distance, _, like_head, ..] = self.circumstances;
        usize::from(distance * CIRCUMSTANCES[3].1 + like_head)
    }

    /// With a third word, which lies or would lie on that side of the dependent: 0 is left.
    #[inline]
    pub(crate) fn with_third(mut self, gaps: &Gaps, third: Option<usize>, side: usize) -> Self {
        let [head, dependent, _] = self.words;
        let [direction, .., order, reach, pause] = &mut self.circumstances;
        *order = *direction + 2 * side as u8;
        if let Some(third) = third {
            self.words[2] = third;
            *order += 4 * u8::from((third < head) != (dependent < head));
            *reach = bucket(third.abs_diff(dependent));
            *pause =
                gaps.gaps[third.min(dependent) * gaps.positions + third.max(dependent)].punctuation;
        }
        self
    }
}
