//! The rules in the order that [`expand`](super::expand) reads them.

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use super::shape::Side;
use super::word_matrices::WordMatrices;
use crate::dense::arithmetic::Arithmetic;
use crate::dense::tuned::kernel::Kernel;
use crate::dense::tuned::layout::Layout;
use crate::dense::tuned::packed::{self, Packed};

/// For each side, the rules as tables from a cell's symbols to its matrix, itself packed.
pub(in crate::dense::tuned) struct Tables<T> {
    pub(super) phrases: [Packed<T>; 2],
    /// If words are apart.
    pub(super) words: Option<[Packed<T>; 2]>,
    /// Given up for good once the rules have changed, since they will again.
    pub(super) known: [WordMatrices<T>; 2],
}

impl<T: Real> Tables<T> {
    /// Changes the value of one rule wherever it stands.
    pub(in crate::dense::tuned) fn set(
        &mut self,
        layout: &Layout,
        lanes: usize,
        [parent, left, right]: [usize; 3],
        value: T,
    ) {
        self.known = Default::default();
        for (side, (child, sibling)) in Side::BOTH.into_iter().zip([(left, right), (right, left)]) {
            let phrases = Some((&mut self.phrases[side as usize], 2, 0..layout.symbols));
            let words = self
                .words
                .as_mut()
                .map(|tables| (&mut tables[side as usize], 1, layout.lexical.clone()));
            for (table, width, children) in phrases.into_iter().chain(words) {
                let rows = side.matrix_rows(layout, width);
                if children.contains(&child) && sibling < rows {
                    let entry = packed::position(rows, layout.stride, lanes, (sibling, parent));
                    table.values[packed::position(
                        table.depth,
                        table.width,
                        lanes,
                        (child - children.start, entry),
                    )] = value;
                }
            }
        }
    }

    pub(in crate::dense::tuned) fn new<S: Lanes<T>, R: Semiring>(
        kernel: &Kernel<'_, T, S, R>,
    ) -> Self {
        let Kernel { weights, layout, .. } = *kernel;
        let blank = |width: usize, children: usize| {
            Side::BOTH.map(|side| {
                Packed::blank(children, side.matrix_rows(layout, width) * layout.stride)
            })
        };
        let words = layout.words_apart.then(|| blank(1, layout.lexical.len()));
        let mut tables =
            Self { phrases: blank(2, layout.symbols), words, known: Default::default() };
        tables.fill::<S>(
            layout,
            weights.symbols(),
            &weights.by_children::<R>(layout.stride),
            R::zero(),
        );
        let of_words = tables.words.as_ref().unwrap_or(&tables.phrases);
        tables.known = of_words.each_ref().map(|table| WordMatrices::new(table.depth, table.width));
        tables
    }

    /// From the rules of `m` symbols, as [`Weights::by_children`](crate::dense::weights::Weights::by_children) gives them.
    pub(super) fn fill<S: Lanes<T>>(&mut self, layout: &Layout, m: usize, rules: &[T], zero: T) {
        self.known = Default::default();
        let words = self.words.as_mut().map(|tables| (tables, 1, layout.lexical.start));
        for (tables, width, first_child) in [(&mut self.phrases, 2, 0)].into_iter().chain(words) {
            for (side, table) in Side::BOTH.into_iter().zip(tables) {
                let entries =
                    packed::order(side.matrix_rows(layout, width), layout.stride, S::LANES);
                let entries: Vec<_> = entries.step_by(S::LANES).collect();
                table.fill::<S>(|child, entry, vector| {
                    let (child, (sibling, parent)) =
                        (first_child + child, entries[entry / S::LANES]);
                    let (left, right) =
                        if side == Side::Left { (child, sibling) } else { (sibling, child) };
                    if left < m && right < m {
                        vector.copy_from_slice(
                            &rules[(left * m + right) * layout.stride + parent..][..S::LANES],
                        );
                    } else {
                        vector.fill(zero);
                    }
                });
            }
        }
    }
}
