//! Results for sentences, without those that may be out of tolerance. `docs/numerics.md` derives
//! the bounds.

use std::f64::consts::LN_2;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use spanwise_engine::{
    Derivation, Example, Inside, Semiring, Split, Viterbi, crosses, error_budget,
};
use spanwise_grammar::{DenseRules, Word};

use crate::batch::{Layout, MAX_PARTS, Needs};
use crate::device::Device;
use crate::launch::{NODE, SMALL_TILE, TILE_DEPTH};
use crate::passes::{Batch, Tops, part_length};
use crate::tables::{Tables, largest};
use crate::{Design, Error};

const ROUNDOFF: f64 = f32::EPSILON as f64 / 2.0;

/// How many underflow bounds a probe adds to every sum.
const PROBE_GAIN: f32 = 1_048_576.0;

/// The most that underflow may change a sentence's probability by, where it is counted.
const MAX_UNDERFLOW: f64 = 1e-6;

/// A grammar on the GPU. An answer is `None` if it may be wrong, or if its sentence has no
/// [`room`](Self::room).
pub(crate) struct Cuda {
    pub(crate) device: &'static Device,
    pub(crate) tables: Tables,
    pub(crate) design: Design,
    room: AtomicU64,
}

impl Cuda {
    pub(crate) fn new(rules: Arc<DenseRules>, design: Design) -> Result<Self, Error> {
        let (device, tables) = (Device::get()?, Tables::new(rules));
        let _turn = device.take_turn();
        tables.on_device::<Inside>(device)?;
        Ok(Self { device, tables, design, room: u64::MAX.into() })
    }

    pub(crate) fn needs(&self) -> Needs {
        Needs { symbols: self.tables.symbols() }
    }

    /// The device memory that the last call had for sentences.
    pub(crate) fn room(&self) -> u64 {
        self.room.load(Relaxed)
    }

    fn plan<R: Semiring>(&self, sentences: &[&[Word]]) -> Result<Vec<Layout>, Error> {
        self.tables.on_device::<R>(self.device)?;
        // The rest is for the allocator's rounding, and for other programs.
        let room = self.device.free_bytes()? / 5 * 4;
        self.room.store(room, Relaxed);
        let most = if self.design == Design::Paper { 1 } else { usize::MAX };
        Ok(self.needs().plan(sentences.iter().map(|words| words.len()), most, room))
    }

    /// A tree has `n − 1` inner nodes, with at most `n² / 2` split points among them.
    fn is_accurate(&self, words: usize, log_probability: f64, underflow: f64) -> bool {
        let m = self.tables.symbols();
        let in_rule_sum = match self.design {
            Design::Batched => {
                TILE_DEPTH + part_length(m) / TILE_DEPTH + (m * m).div_ceil(part_length(m))
            }
            Design::Paper => {
                m.min(SMALL_TILE) + 5 + m.div_ceil(SMALL_TILE).pow(2) + MAX_PARTS.min(words / 8)
            }
        };
        // Besides: a rule's and a word's own rounding, products, the lift, and underflow within it.
        let (n, per_node) = (words as f64, (in_rule_sum + 8) as f64);
        // Sums only err upwards, so −∞ is exact, and its allowed error is infinite.
        (n * per_node + n * n / 2.0) * ROUNDOFF + underflow <= error_budget(log_probability)
    }

    /// Each top symbol's share of a sentence's probability, and the log of that probability.
    fn shares(&self, tops: &Tops, at: usize, words: &[Word]) -> (Vec<f64>, f64) {
        let (m, roots) = (self.tables.symbols(), self.tables.rules.roots());
        let logs: Vec<f64> = roots
            .iter()
            .zip(&tops.values[at * m..])
            .map(|(root, &value)| root.ln() + f64::from(value).ln())
            .collect();
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let total = top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln();
        let log_probability =
            total + f64::from(tops.exponents[at]) * LN_2 + self.tables.offset(words);
        (logs.iter().map(|log| (log - total).exp()).collect(), log_probability)
    }

    /// Each sentence's log probability, and whether underflow may have touched it.
    fn lifted_inside(
        &self,
        sentences: &[&[Word]],
        lift: f32,
    ) -> Result<Vec<Option<(f64, bool)>>, Error> {
        let mut results = vec![None; sentences.len()];
        for layout in self.plan::<Inside>(sentences)? {
            let mut batch =
                Batch::<Inside>::new(self.device, &self.tables, &layout, sentences, lift)?;
            let tops = batch.inside(self.design)?;
            for (at, &index) in layout.indices.iter().enumerate() {
                results[index] =
                    Some((self.shares(&tops, at, sentences[index]).1, tops.doubtful[at] != 0));
            }
        }
        Ok(results)
    }

    /// Each sentence's natural-log probability.
    pub(crate) fn inside(&self, sentences: &[&[Word]]) -> Result<Vec<Option<f64>>, Error> {
        let _turn = self.device.take_turn();
        let (mut results, mut to_probe) = (Vec::new(), Vec::new());
        for (index, found) in self.lifted_inside(sentences, 1.0)?.into_iter().enumerate() {
            let found = found.filter(|&(score, doubtful)| {
                self.is_accurate(
                    sentences[index].len(),
                    score,
                    if doubtful { 16.0 / f64::from(PROBE_GAIN) } else { 0.0 },
                )
            });
            to_probe.extend(found.filter(|found| found.1).map(|_| index));
            results.push(found.map(|found| found.0));
        }
        let doubtful: Vec<&[Word]> = to_probe.iter().map(|&index| sentences[index]).collect();
        for (index, probed) in to_probe.into_iter().zip(self.lifted_inside(&doubtful, PROBE_GAIN)?)
        {
            results[index].take_if(|plain| !probed.is_some_and(|probed| probed.0 <= *plain + LN_2));
        }
        Ok(results)
    }

    /// Each sentence's most probable tree, if it has one.
    pub(crate) fn viterbi(
        &self,
        sentences: &[&[Word]],
    ) -> Result<Vec<Option<Vec<Derivation>>>, Error> {
        let _turn = self.device.take_turn();
        let (m, roots) = (self.tables.symbols(), self.tables.rules.roots());
        let mut results: Vec<_> = sentences.iter().map(|_| None).collect();
        for layout in self.plan::<Viterbi>(sentences)? {
            let mut batch =
                Batch::<Viterbi>::new(self.device, &self.tables, &layout, sentences, 0.0)?;
            let tops = batch.inside(self.design)?;
            let best_top = |at: usize| {
                let scores = roots
                    .iter()
                    .zip(&tops.values[at * m..])
                    .map(|(root, &value)| root.ln() + f64::from(value));
                let possible = scores.enumerate().filter(|(_, score)| score.is_finite());
                possible.reduce(|best, next| if next.1 > best.1 { next } else { best })
            };
            let best: Vec<Option<(usize, f64)>> = (0..layout.indices.len()).map(best_top).collect();
            let nodes = batch.trace(best.iter().map(|best| best.map(|best| best.0)))?;
            for ((&index, best), &start) in layout.indices.iter().zip(best).zip(&layout.word_starts)
            {
                let words = sentences[index];
                let Some((top, score)) = best else {
                    results[index] = Some(Vec::new());
                    continue;
                };
                // A rival with a larger root weight can have a chart value lower by as much.
                let error = 6.0 * words.len() as f64 * ROUNDOFF * (largest(roots).ln() - score);
                let nodes = nodes[NODE * start as usize..].chunks(NODE).take(words.len() - 1);
                let mut splits = nodes.map(|node| Split {
                    point: node[3] as usize,
                    left: node[4] as usize,
                    right: node[5] as usize,
                });
                let tree = Derivation::from_splits(&self.tables.rules, words, top, |_, _, _| {
                    splits.next()
                });
                let is_sure = error <= error_budget(score + self.tables.offset(words));
                results[index] = tree.filter(|_| is_sure).map(|tree| vec![tree]);
            }
        }
        Ok(results)
    }

    /// Each example's log probability. For those that it answers, adds the expected uses of each
    /// of [`DenseRules::weights`], times the example's count.
    pub(crate) fn expect(
        &self,
        examples: &[Example<'_>],
        counts: &mut [f64],
    ) -> Result<Vec<Option<f64>>, Error> {
        let _turn = self.device.take_turn();
        let (Self { device, tables, .. }, mut scores) = (self, vec![None; examples.len()]);
        let (rules, m, binary) = (&*tables.rules, tables.symbols(), tables.binary_rules());
        let parts = ((1 << 20) / binary.max(1)).clamp(1, MAX_PARTS);
        let totals = device.zeros::<f64>(parts * binary)?;
        // Counts are scaled to at most 1, so that no product overflows.
        let most = examples.iter().map(|example| example.count()).fold(f64::MIN_POSITIVE, f64::max);
        let sentences: Vec<&[Word]> = examples.iter().map(|example| example.words()).collect();
        for layout in self.plan::<Inside>(&sentences)? {
            let own: Vec<&Example<'_>> =
                layout.indices.iter().map(|&index| &examples[index]).collect();
            let mut batch = Batch::<Inside>::new(device, tables, &layout, &sentences, 1.0)?;
            if own.iter().any(|example| !example.brackets().is_empty()) {
                let is_blocked =
                    |(at, start, end): (usize, _, _)| crosses(own[at].brackets(), start, end);
                batch.block(&layout.spans().map(is_blocked).map(i32::from).collect::<Vec<_>>())?;
            }
            let tops = batch.inside(self.design)?;
            let found: Vec<_> = own
                .iter()
                .enumerate()
                .map(|(at, example)| self.shares(&tops, at, example.words()))
                .collect();
            let seeds = found.iter().flat_map(|found| &found.0).zip(&tops.values);
            let seeds =
                seeds.map(
                    |(&share, &value)| {
                        if value > 0.0 { (share / f64::from(value)) as f32 } else { 0.0 }
                    },
                );
            let (leaves, doubtful) = batch.outside(&seeds.collect::<Vec<_>>())?;
            let mut weights = vec![0.0; own.len()];
            for (at, (example, (shares, score))) in own.iter().zip(&found).enumerate() {
                let (words, count) = (example.words(), example.count());
                if doubtful[at] != 0
                    || !score.is_finite()
                    || !self.is_accurate(words.len(), *score, MAX_UNDERFLOW)
                {
                    continue;
                }
                (scores[layout.indices[at]], weights[at]) = (Some(*score), (count / most) as f32);
                let roots = counts.len() - m;
                counts[roots..]
                    .iter_mut()
                    .zip(shares)
                    .for_each(|(total, share)| *total += count * share);
                for (&word, gradients) in
                    words.iter().zip(leaves[layout.word_starts[at] as usize * m..].chunks(m))
                {
                    let (weights, gradients) = (rules.word(word), &gradients[rules.lexical()]);
                    let largest = largest(weights);
                    for ((total, weight), &gradient) in
                        counts[rules.word_slot(word)..].iter_mut().zip(weights).zip(gradients)
                    {
                        *total += count * (weight / largest) * f64::from(gradient);
                    }
                }
            }
            batch.add_rule_gradients(&weights, &totals, parts)?;
        }
        // With the weights in `f64`, a rule too small for `f32` still gets its count.
        for part in device.download(&totals, parts * binary)?.chunks(binary.max(1)) {
            for ((total, gradient), weight) in
                counts[..binary].iter_mut().zip(part).zip(rules.weights())
            {
                *total += most * (weight / tables.largest_rule) * gradient;
            }
        }
        Ok(scores)
    }
}
