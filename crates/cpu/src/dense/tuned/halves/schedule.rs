//! Which matrix serves which parents at which diagonal.
//!
//! A child `u` words wide serves `u` siblings at a visit, in whole tiles, and is then left alone
//! for as many diagonals. This depends on the sentence's length alone. For a short sentence,
//! working it out takes a tenth of the time of a small grammar's pass, so it is kept.

use std::ops::Range;

use spanwise_chart::Chart;

use super::shape::{Shape, Side, narrowest_sibling};
use crate::dense::tuned::layout::Layout;

/// Siblings are a variable distance apart, so each row of a tile takes an address register.
pub(super) const MAX_ROWS: usize = 8;

/// Tiles per visit to a matrix: enough to hide its fetch from memory.
const MAX_TILES: usize = 4;

/// The schedules up to this length take about a megabyte together.
const MAX_KEPT_WORDS: usize = 56;

/// The children whose splits are added.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Children {
    /// Those that read no sibling from the previous diagonal.
    Wide,
    /// The rest.
    Narrow,
    All,
}

/// The tiles of adjacent strips, for children of one width. Places are those of the first tile.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) strips: u32,
    /// To each strip, with this many rows each.
    pub(super) tiles: u8,
    pub(super) rows: u8,
    pub(super) matrix_rows: u32,
    pub(super) matrix_pitch: u32,
    pub(super) matrix: usize,
    /// In the chart's square, in the row of the split point.
    pub(super) child_exponent: usize,
    pub(super) sibling_exponents: usize,
    /// In the chart's values, or in the words' cells if two words are joined.
    pub(super) siblings: usize,
    pub(super) sum_row: usize,
}

/// All that a schedule depends on.
#[derive(Clone, Copy)]
pub(super) struct Planner<'a> {
    pub(super) layout: &'a Layout,
    pub(super) shape: Shape,
    /// Where the matrices of each width begin.
    pub(super) offsets: &'a [usize],
    pub(super) most_rows: usize,
}

/// A sentence's runs. Those of width `w` begin at `edges[2·(w − 2)]`, the narrow ones an edge later.
#[derive(Default)]
struct Schedule {
    shape: Option<Shape>,
    runs: Vec<Run>,
    edges: Vec<usize>,
}

/// One side's schedules under one layout.
#[derive(Default)]
pub(super) struct Schedules {
    layout: Option<Layout>,
    by_length: Vec<Schedule>,
    /// For one diagonal of a longer sentence.
    passing: Vec<Run>,
}

impl Schedules {
    /// The runs that complete the sums of a diagonal and work ahead on wider ones.
    #[inline(always)]
    pub(super) fn runs(
        &mut self,
        planner: Planner<'_>,
        width: usize,
        children: Children,
    ) -> &[Run] {
        let words = planner.shape.words;
        assert!((2..=words).contains(&width));
        if words > MAX_KEPT_WORDS {
            self.passing.clear();
            planner.diagonal(width, children, &mut self.passing);
            return &self.passing;
        }
        if self.layout.as_ref() != Some(planner.layout) {
            self.layout = Some(planner.layout.clone());
            self.by_length.clear();
            self.by_length.resize_with(MAX_KEPT_WORDS + 1, Schedule::default);
        }
        let schedule = &mut self.by_length[words];
        if schedule.shape != Some(planner.shape) {
            *schedule = planner.sentence();
        }
        let first = 2 * (width - 2) + usize::from(children == Children::Narrow);
        let last = 2 * (width - 1) - usize::from(children == Children::Wide);
        &schedule.runs[schedule.edges[first]..schedule.edges[last]]
    }
}

impl Planner<'_> {
    fn sentence(&self) -> Schedule {
        let (mut runs, mut edges) = (Vec::new(), vec![0]);
        for width in 2..=self.shape.words {
            for children in [Children::Wide, Children::Narrow] {
                self.diagonal(width, children, &mut runs);
                edges.push(runs.len());
            }
        }
        runs.shrink_to_fit();
        Schedule { shape: Some(self.shape), runs, edges }
    }

    fn diagonal(&self, width: usize, children: Children, runs: &mut Vec<Run>) {
        let end = width.min(self.offsets.len() + 1);
        if children != Children::Narrow {
            (MAX_ROWS + 1..end).for_each(|child| self.visit(child, width, runs));
        }
        if children != Children::Wide {
            (1..end.min(MAX_ROWS + 1)).for_each(|child| self.visit(child, width, runs));
        }
    }

    /// Adds the runs of one width of child, if this diagonal is their turn.
    #[inline]
    fn visit(&self, child: usize, width: usize, runs: &mut Vec<Run>) {
        let Self { layout, shape, most_rows, .. } = *self;
        let rows = child.min(most_rows);
        let tiles = 1 + (2..=MAX_TILES).filter(|tiles| child > tiles * most_rows).count();
        let first_turn = child + narrowest_sibling(layout.words_apart, shape.side, child);
        if width < first_turn || !(width - first_turn).is_multiple_of(tiles * rows) {
            return;
        }
        let count = shape.with_matrix(child).min(shape.with_parent(width));
        let full = count.min(shape.with_parent(width + tiles * rows - 1));
        if full > 0 {
            runs.push(self.run(child, 0..full, width..width + rows, tiles));
        }
        // These strips end before the visit does.
        for index in full..count {
            let (mut first, end) = (width, shape.words + 1 - shape.strip(index));
            while first < end {
                let parents = first..end.min(first + most_rows);
                first = parents.end;
                runs.push(self.run(child, index..index + 1, parents, 1));
            }
        }
    }

    /// `parents` are the widths in a strip's first tile. The kernel relies on the checks here.
    #[inline]
    fn run(&self, child: usize, indices: Range<usize>, parents: Range<usize>, tiles: usize) -> Run {
        let Self { layout, shape, .. } = *self;
        assert!(!indices.is_empty() && indices.end <= shape.with_matrix(child));
        assert!(0 < child && child < parents.start && !parents.is_empty());
        let widest = parents.start + tiles * parents.len() - 1;
        assert!(shape.strip(indices.end - 1) + widest <= shape.words);

        let (strip, side) = (shape.strip(indices.start), Chart::<f32>::side_for(shape.words));
        let (outer, split, far, first_row) = match shape.side {
            Side::Left => (strip, strip + child, strip + parents.start, parents.start),
            Side::Right => {
                let (end, widest) = (shape.words - strip, parents.end - 1);
                (end, end - child, end - widest, widest)
            }
        };
        let siblings = match shape.side {
            _ if layout.words_apart && parents.start == 2 => split * layout.padded,
            Side::Left => (split * side + far) * layout.stride,
            Side::Right => (far * side + split) * layout.stride,
        };
        let matrix_pitch = shape.matrix_pitch(layout, child);
        let narrow = |count: usize| u32::try_from(count).expect("a matrix of 16 GB has no use");
        Run {
            strips: narrow(indices.len()),
            tiles: tiles as u8,
            rows: parents.len() as u8,
            matrix_rows: narrow(shape.side.matrix_rows(layout, child)),
            matrix_pitch: narrow(matrix_pitch),
            matrix: self.offsets[child - 1] + indices.start * matrix_pitch,
            child_exponent: split * side + outer,
            sibling_exponents: split * side + far,
            siblings,
            sum_row: shape.sum_row(indices.start, first_row),
        }
    }
}
