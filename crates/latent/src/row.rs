//! Vectors over the states of a symbol, padded with zeros to whole rows of eight.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

pub(crate) const LANES: usize = 8;

/// What one vector instruction works on. The width is that of the files too.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C, align(32))]
pub(crate) struct Row(pub(crate) [f32; LANES]);

/// The rows that hold so many numbers.
#[inline]
pub(crate) fn rows_for(numbers: usize) -> usize {
    numbers.div_ceil(LANES)
}

pub(crate) fn zeros(rows: usize) -> Vec<Row> {
    vec![Row::default(); rows]
}

/// Makes a buffer so many rows of zeros.
#[inline]
pub(crate) fn cleared(buffer: &mut Vec<Row>, rows: usize) -> &mut [Row] {
    buffer.clear();
    buffer.resize(rows, Row::default());
    buffer
}

/// So many rows of a buffer, with whatever they held.
#[inline]
pub(crate) fn sized(buffer: &mut Vec<Row>, rows: usize) -> &mut [Row] {
    if buffer.len() < rows {
        buffer.resize(rows, Row::default());
    }
    &mut buffer[..rows]
}

pub(crate) fn padded(numbers: &[f32]) -> Vec<Row> {
    let mut rows = zeros(rows_for(numbers.len()));
    flat_mut(&mut rows)[..numbers.len()].copy_from_slice(numbers);
    rows
}

#[inline]
pub(crate) fn flat(rows: &[Row]) -> &[f32] {
    bytemuck::must_cast_slice(rows)
}

#[inline]
pub(crate) fn flat_mut(rows: &mut [Row]) -> &mut [f32] {
    bytemuck::must_cast_slice_mut(rows)
}

/// `to = f(to, from)`, number by number.
#[inline(always)]
pub(crate) fn update(to: &mut [Row], from: &[Row], f: impl Fn(f32, f32) -> f32) {
    flat_mut(to).iter_mut().zip(flat(from)).for_each(|(to, &from)| *to = f(*to, from));
}

/// `to += factor · from`.
#[inline]
pub(crate) fn add_scaled(to: &mut [Row], factor: f32, from: &[Row]) {
    update(to, from, |to, from| to + factor * from);
}

#[inline]
pub(crate) fn scale(rows: &mut [Row], factor: f32) {
    flat_mut(rows).iter_mut().for_each(|number| *number *= factor);
}

/// Lane by lane first, which compiles to vector instructions.
#[inline]
pub(crate) fn dot(a: &[Row], b: &[Row]) -> f32 {
    let add = |sums: [f32; LANES], (a, b): (&Row, &Row)| {
        std::array::from_fn(|lane| sums[lane] + a.0[lane] * b.0[lane])
    };
    across(a.iter().zip(b).fold([0.0; LANES], add))
}

#[inline]
pub(crate) fn sum(rows: &[Row]) -> f32 {
    let add = |sums: [f32; LANES], row: &Row| std::array::from_fn(|lane| sums[lane] + row.0[lane]);
    across(rows.iter().fold([0.0; LANES], add))
}

#[inline]
fn across([a, b, c, d, e, f, g, h]: [f32; LANES]) -> f32 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// `a / b`, and 0 for a share of nothing.
#[inline]
pub(crate) fn share(a: f32, b: f32) -> f32 {
    if b > 0.0 { a / b } else { 0.0 }
}

/// `2^exponent`, kept finite. It is 0 below the normal range.
#[inline]
pub(crate) fn pow2(exponent: i32) -> f32 {
    <f32 as spanwise_simd::Real>::pow2(exponent.min(126))
}

/// Whether there are so many rows, of numbers that are finite and not negative.
pub(crate) fn are_weights(rows: &[Row], expected: usize) -> bool {
    rows.len() == expected && flat(rows).iter().all(|number| (0.0..=1e12).contains(number))
}
