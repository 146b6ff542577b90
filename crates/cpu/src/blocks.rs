//! Cutting a corpus into the blocks over which counts are summed.

use std::cmp::Reverse;

use spanwise_engine::Example;

/// The examples' indices, longest first, in blocks of at least `least` cost. They depend on the
/// examples alone, so neither do the sums depend on threads.
pub(crate) fn blocks(
    examples: &[Example<'_>],
    least: f64,
    cost: impl Fn(usize) -> f64,
) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..examples.len()).collect();
    order.sort_by_key(|&index| Reverse(examples[index].words().len()));
    let (mut blocks, mut filled) = (Vec::<Vec<usize>>::new(), f64::INFINITY);
    for index in order {
        match blocks.last_mut() {
            Some(block) if filled < least => block.push(index),
            _ => {
                blocks.push(vec![index]);
                filled = 0.0;
            }
        }
        filled += cost(examples[index].words().len());
    }
    blocks
}
