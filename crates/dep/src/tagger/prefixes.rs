//! Scoring all tags at once. Tags that begin with the same slots share the sum of those.

use std::collections::BTreeMap;

use super::Tag;

/// The beginnings of the tags' lists of slots, shortest first. Number 0 is the empty one.
pub(super) struct Prefixes {
    /// From number 1 on.
    steps: Vec<Step>,
    /// Each tag's whole list.
    of_tag: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    shorter: u32,
    slot: u16,
}

impl Prefixes {
    pub(super) fn new(tags: &[Tag]) -> Self {
        let mut steps = Vec::new();
        let mut of_tag = vec![0; tags.len()];
        let mut numbers = BTreeMap::new();
        let mut unfinished = Vec::from_iter(0..tags.len());
        for length in 0.. {
            unfinished.retain(|&tag| length < tags[tag].slots.len());
            if unfinished.is_empty() {
                break;
            }
            for &tag in &unfinished {
                let step = Step { shorter: of_tag[tag], slot: tags[tag].slots[length] };
                of_tag[tag] = *numbers.entry(step).or_insert_with(|| {
                    steps.push(step);
                    steps.len() as u32
                });
            }
        }
        Self { steps, of_tag }
    }

    /// What gives each tag the sum of its slots, added in their order. `sums` is scratch memory.
    pub(super) fn scorer<'a>(
        &'a self,
        slots: &[f32],
        sums: &'a mut Vec<f32>,
    ) -> impl Fn(usize) -> f32 + use<'a> {
        sums.resize(1 + self.steps.len(), 0.0);
        for (step, number) in self.steps.iter().zip(1..) {
            sums[number] = sums[step.shorter as usize] + slots[usize::from(step.slot)];
        }
        |tag| sums[self.of_tag[tag] as usize]
    }
}
