//! A table of weights, and the loop that sums its rows.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use spanwise_simd::{Backend, Simd, Visitor};

use crate::cells::Cells;
use crate::{Batch, Hasher, Row, WIDTH, Weights};

/// How many rows ahead memory is asked for.
const AHEAD: usize = 48;
const CACHE_LINE: usize = 64;

/// No trained weight needs finer steps than this share of the largest, and coarse ones pack better.
const STEPS: f32 = 4096.0;

/// So many rounded weights add up within an `i16`.
const SHORT_SUM: usize = i16::MAX as usize / STEPS as usize;

/// What a [`Table`] holds: `f32` in training, and `i16` afterwards.
pub trait Weight: sealed::Sealed + Into<f32> + Sync {}

impl Weight for f32 {}
impl Weight for i16 {}

mod sealed {
    use super::SHORT_SUM;
    use crate::{Row, WIDTH};

    /// Each lane is summed in the same order by every back end, and kept in a vector register.
    pub trait Sealed: bytemuck::Pod {
        fn total(weights: impl Iterator<Item = Self>) -> f32;

        /// The sum of `row(0)` to `row(count - 1)`.
        fn total_of_rows<'a>(count: usize, row: impl Fn(usize) -> &'a [Self; WIDTH]) -> Row;
    }

    impl Sealed for f32 {
        #[inline(always)]
        fn total(weights: impl Iterator<Item = Self>) -> f32 {
            weights.sum()
        }

        #[inline(always)]
        fn total_of_rows<'a>(count: usize, row: impl Fn(usize) -> &'a Row) -> Row {
            let mut sum = [0.0; WIDTH];
            for at in 0..count {
                crate::add_row(&mut sum, row(at));
            }
            sum
        }
    }

    /// Integers add without a conversion each, and twice as many fit in a vector.
    impl Sealed for i16 {
        #[inline(always)]
        fn total(weights: impl Iterator<Item = Self>) -> f32 {
            weights.map(i64::from).sum::<i64>() as f32
        }

        #[inline(always)]
        fn total_of_rows<'a>(count: usize, row: impl Fn(usize) -> &'a [Self; WIDTH]) -> Row {
            let mut sum = [0.0; WIDTH];
            for first in (0..count).step_by(SHORT_SUM) {
                let mut short = [0_i16; WIDTH];
                for at in first..count.min(first + SHORT_SUM) {
                    let row = row(at);
                    for lane in 0..WIDTH {
                        short[lane] = short[lane].wrapping_add(row[lane]);
                    }
                }
                for lane in 0..WIDTH {
                    sum[lane] += f32::from(short[lane]);
                }
            }
            sum
        }
    }
}

/// Hashed weights. That of a key and a slot is [`unit`](Self::unit) times the cell at
/// `place(key) + slot`.
pub struct Table<W> {
    pub(crate) hasher: Hasher,
    pub(crate) unit: f32,
    /// With room for a whole row at the last place.
    pub(crate) cells: Cells<W>,
}

impl<W: Weight> Table<W> {
    /// All weights 0.
    pub fn new(hasher: Hasher) -> Self {
        let cells = Cells::zeros(hasher.size as usize + WIDTH);
        Self { hasher, unit: 1.0, cells }
    }

    /// What gives keys their places.
    #[inline(always)]
    pub fn hasher(&self) -> Hasher {
        self.hasher
    }

    /// The weight that a cell of 1 stands for.
    #[inline(always)]
    pub fn unit(&self) -> f32 {
        self.unit
    }

    /// The sum of the weights at these places: for features with one weight, and not a row.
    #[inline(always)]
    pub fn total(&self, places: &[u64]) -> f32 {
        let cells: &[W] = &self.cells;
        self.unit * W::total(places.iter().map(|&place| cells[place as usize]))
    }

    /// The [`total`](Self::total) at the places of these keys.
    #[inline]
    pub fn score(&self, keys: &[u64]) -> f32 {
        let cells: &[W] = &self.cells;
        self.unit * W::total(keys.iter().map(|&key| cells[self.hasher.place(key)]))
    }

    /// By place, with room for a whole row at the last.
    #[inline(always)]
    pub fn cells(&self) -> &[W] {
        &self.cells
    }

    /// The same, for other ways of learning.
    #[inline(always)]
    pub fn cells_mut(&mut self) -> &mut [W] {
        &mut self.cells
    }
}

impl Table<i16> {
    /// These weights, by place, each within 1/8192 of the largest.
    pub fn rounded(hasher: Hasher, weights: impl Iterator<Item = f32> + Clone) -> Self {
        let largest = weights
            .clone()
            .fold(f32::MIN_POSITIVE * STEPS, |largest, weight| largest.max(weight.abs()));
        let mut table = Self { unit: largest / STEPS, ..Self::new(hasher) };
        for (cell, weight) in table.cells.iter_mut().zip(weights) {
            *cell = (weight * (STEPS / largest) + 0.5_f32.copysign(weight)) as i16;
        }
        table
    }
}

impl<W: Weight> Weights for Table<W> {
    fn sum(&self, backend: Backend, batch: &mut Batch, rows: &mut Vec<Row>) {
        backend.visit(Sum { table: self, batch, rows });
        batch.clear();
    }
}

struct Sum<'a, W> {
    table: &'a Table<W>,
    batch: &'a mut Batch,
    rows: &'a mut Vec<Row>,
}

impl<W: Weight> Visitor for Sum<'_, W> {
    type Output = ();

    fn visit<S: Simd>(self, simd: S) {
        let Self { table, batch: Batch { keys, ends }, rows } = self;
        let cells: &[W] = &table.cells;
        simd.enter(
            #[inline(always)]
            || {
                table.hasher.place_all(keys);
                keys.extend([0; AHEAD]);
                let prefetch = |place: u64| {
                    let row = cells.as_ptr().wrapping_add(place as usize).cast::<u8>();
                    for line in 0..=size_of::<[W; WIDTH]>() / CACHE_LINE {
                        simd.prefetch_near(row.wrapping_add(line * CACHE_LINE));
                    }
                };
                keys[..AHEAD].iter().for_each(|&place| prefetch(place));
                let mut start = 0;
                for &end in ends.iter() {
                    let places = &keys[start..end];
                    let later = &keys[start + AHEAD..end + AHEAD];
                    let mut sum = W::total_of_rows(
                        places.len(),
                        #[inline(always)]
                        |at| {
                            prefetch(later[at]);
                            cells[places[at] as usize..].first_chunk().expect("a row fits")
                        },
                    );
                    sum.iter_mut().for_each(|lane| *lane *= table.unit);
                    rows.push(sum);
                    start = end;
                }
            },
        );
    }
}

impl<W: Weight + Serialize> Serialize for Table<W> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.hasher, self.unit, &self.cells[..]).serialize(serializer)
    }
}

impl<'de, W: Deserialize<'de> + Weight> Deserialize<'de> for Table<W> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (hasher, unit, cells): (Hasher, f32, Vec<W>) = Deserialize::deserialize(deserializer)?;
        let is_moderate = |weight: f32| weight.abs() < 1e6;
        let is_sound = hasher.size > 0
            && cells.len() == hasher.size as usize + WIDTH
            && is_moderate(unit)
            && cells.iter().fold(true, |all, &cell| all & is_moderate(cell.into()));
        if !is_sound {
            return Err(D::Error::custom("a table of weights is out of range"));
        }
        let mut table = Self { unit, ..Self::new(hasher) };
        table.cells.copy_from_slice(&cells);
        Ok(table)
    }
}
