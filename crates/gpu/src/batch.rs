//! Sharing sentences out into batches that fit the device, and the layout of a batch's cells.

use std::cmp::Reverse;

use spanwise_chart::Triangle;

use crate::launch::{NODE, Step};

/// Longer sentences could overflow the kernels' cell numbers.
pub(crate) const MAX_WORDS: usize = 1 << 14;
const MAX_CELLS: usize = 1 << 30;

/// More cells in a launch would fill no more of any GPU.
const MAX_STEP_CELLS: usize = 1 << 15;

/// The most blocks that share a cell's sums.
pub(crate) const MAX_PARTS: usize = 32;

/// The device memory that sentences need, for a grammar of some size.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub(crate) symbols: usize,
}

impl Needs {
    /// Values and gradients by cell, three integers beside them, and little by word and sentence.
    fn chart_bytes(self, words: usize) -> u64 {
        let cells = Triangle::new(words).cells() as u64;
        4 * (cells * (2 * self.symbols as u64 + 3)
            + ((NODE + 2) * words + 2 * self.symbols + 8) as u64)
    }

    /// Pairs and partial sums, for each cell of a step.
    fn step_bytes(self) -> u64 {
        4 * (self.symbols * (self.symbols + MAX_PARTS)).max(1) as u64
    }

    /// The least that lets a sentence be parsed.
    pub(crate) fn bytes(self, words: usize) -> u64 {
        if words > MAX_WORDS { u64::MAX } else { self.chart_bytes(words) + self.step_bytes() }
    }

    /// The most that these sentences can use: as one batch, with each diagonal in one step.
    pub(crate) fn most_bytes(self, lengths: &[usize]) -> u64 {
        let bytes =
            |&words: &usize| self.bytes(words).saturating_add(words as u64 * self.step_bytes());
        lengths.iter().map(bytes).fold(0, u64::saturating_add)
    }

    /// Batches of at most `most` sentences, without those that are empty or need over `room`.
    pub(crate) fn plan(
        self,
        lengths: impl Iterator<Item = usize>,
        most: usize,
        room: u64,
    ) -> Vec<Layout> {
        let mut waiting: Vec<_> = lengths
            .enumerate()
            .filter(|&(_, words)| words > 0 && self.bytes(words) <= room)
            .collect();
        waiting.sort_by_key(|&(_, words)| Reverse(words));
        let (mut batches, mut rest) = (Vec::new(), &waiting[..]);
        while let Some(&(_, longest)) = rest.first() {
            // A quarter is kept for the steps, so that they can be wide.
            let limit = (room - room / 4).min(room - self.step_bytes());
            let (mut count, mut bytes, mut cells) =
                (1, self.chart_bytes(longest), Triangle::new(longest).cells());
            for &(_, words) in rest.iter().take(most).skip(1) {
                cells += Triangle::new(words).cells();
                if bytes + self.chart_bytes(words) > limit || cells > MAX_CELLS {
                    break;
                }
                (count, bytes) = (count + 1, bytes + self.chart_bytes(words));
            }
            batches
                .push(Layout::new(&rest[..count], ((room - bytes) / self.step_bytes()) as usize));
            rest = &rest[count..];
        }
        batches
    }
}

/// Sentences, longest first. Cells are ordered by width, then sentence, then start.
pub(crate) struct Layout {
    /// Their places in the caller's list.
    pub(crate) indices: Vec<usize>,
    pub(crate) lengths: Vec<usize>,
    /// By sentence, and one more for the end.
    pub(crate) word_starts: Vec<i32>,
    /// By width from 0, and one more for the end.
    pub(crate) diagonals: Vec<i32>,
    pub(crate) step_cells: usize,
}

impl Layout {
    fn new(sentences: &[(usize, usize)], step_cells: usize) -> Self {
        let (indices, lengths): (Vec<usize>, Vec<usize>) = sentences.iter().copied().unzip();
        let (mut word_starts, mut diagonals) = (vec![0], vec![0, 0]);
        for &words in &lengths {
            word_starts.push(word_starts[word_starts.len() - 1] + words as i32);
        }
        for width in 1..=lengths[0] {
            let cells = lengths
                .iter()
                .take_while(|&&words| words >= width)
                .map(|&words| Triangle::new(words).diagonal(width));
            diagonals.push(diagonals[width] + cells.sum::<usize>() as i32);
        }
        let step_cells = step_cells.min(MAX_STEP_CELLS).min(diagonals[2] as usize);
        Self { indices, lengths, word_starts, diagonals, step_cells }
    }

    pub(crate) fn words(&self) -> usize {
        self.diagonals[2] as usize
    }

    pub(crate) fn cells(&self) -> usize {
        self.diagonals[self.lengths[0] + 1] as usize
    }

    /// A whole diagonal.
    pub(crate) fn diagonal(&self, width: usize) -> Step {
        let sentences = self.lengths.partition_point(|&words| words >= width) as i32;
        let cells = self.diagonals[width + 1] - self.diagonals[width];
        Step { width: width as i32, sentences, cells, ..Step::default() }
    }

    /// A diagonal, in pieces whose pairs fit their memory.
    pub(crate) fn steps(&self, width: usize) -> impl Iterator<Item = Step> {
        let whole = self.diagonal(width);
        let piece = move |first: i32| Step {
            first,
            cells: (whole.cells - first).min(self.step_cells as i32),
            ..whole
        };
        (0..whole.cells).step_by(self.step_cells).map(piece)
    }

    /// The sentence, start and end of every cell, in order.
    pub(crate) fn spans(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (1..=self.lengths[0]).flat_map(move |width| {
            let sentences =
                self.lengths.iter().enumerate().take_while(move |&(_, &words)| words >= width);
            sentences.flat_map(move |(sentence, &words)| {
                (width..=words).map(move |end| (sentence, end - width, end))
            })
        })
    }
}
