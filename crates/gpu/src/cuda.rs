//! Results for sentences, without those that may be out of tolerance. `docs/numerics.md` derives
//! the bounds.

use std::f64::consts::LN_2;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use spanwise_engine::{Derivation, Inside, Semiring, Split, Viterbi, error_budget};
use spanwise_grammar::{DenseRules, Word};

use crate::batch::{Layout, MAX_PARTS, Needs};
use crate::device::Device;
use crate::launch::{NODE, SMALL_TILE, TILE_DEPTH};
use crate::passes::{Batch, RootCells, part_length};
use crate::tables::{Tables, largest};
use crate::{Design, Error};

const ROUNDOFF: f64 = f32::EPSILON as f64 / 2.0;

/// How many underflow bounds a probe adds to every sum.
const PROBE_GAIN: f32 = 1_048_576.0;

/// Each symbol's share of a sentence's probability, as the top of its tree.
pub(crate) struct RootPosteriors {
    pub(crate) by_symbol: Vec<f64>,
    pub(crate) log_probability: f64,
}

#[derive(Clone, Copy)]
struct Score {
    log_probability: f64,
    /// Underflow may have touched it.
    is_doubtful: bool,
}

/// A grammar on the GPU. An answer is `None` if it may be wrong, or if its sentence does not fit.
pub(crate) struct Cuda {
    pub(crate) device: &'static Device,
    pub(crate) tables: Tables,
    pub(crate) design: Design,
    /// The device memory that the last call had for sentences.
    room: AtomicU64,
}

impl Drop for Cuda {
    fn drop(&mut self) {
        let resident = self.tables.take_resident();
        match self.device.take_turn() {
            Ok(_turn) => drop(resident),
            // After a fork the memory is the parent's.
            Err(_) => std::mem::forget(resident),
        }
    }
}

impl Cuda {
    pub(crate) fn new(
        rules: Arc<DenseRules>,
        design: Design,
        ordinal: usize,
    ) -> Result<Self, Error> {
        let (device, tables) = (Device::get(ordinal)?, Tables::new(rules));
        let _turn = device.take_turn()?;
        match tables.on_device::<Inside>(device) {
            // Each call tries again.
            Ok(_) | Err(Error::OutOfMemory) => {}
            Err(error) => return Err(error),
        }
        Ok(Self { device, tables, design, room: u64::MAX.into() })
    }

    pub(crate) fn needs(&self) -> Needs {
        Needs { symbols: self.tables.symbols() }
    }

    pub(crate) fn room(&self) -> u64 {
        self.room.load(Relaxed)
    }

    pub(crate) fn plan<R: Semiring>(
        &self,
        sentences: &[&[Word]],
        most_bytes: u64,
    ) -> Result<Vec<Layout>, Error> {
        self.tables.on_device::<R>(self.device)?;
        // The rest is for the allocator's rounding, and for other programs.
        let room = most_bytes.min(self.device.free_bytes()? / 5 * 4);
        self.room.store(room, Relaxed);
        let most = if self.design == Design::Paper { 1 } else { usize::MAX };
        Ok(self.needs().plan(sentences.iter().map(|words| words.len()), most, room))
    }

    /// A tree has `n − 1` inner nodes, with at most `n² / 2` split points among them.
    pub(crate) fn is_accurate(&self, words: usize, log_probability: f64, underflow: f64) -> bool {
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

    /// For the sentence at this place of a batch.
    pub(crate) fn root_posteriors(
        &self,
        root_cells: &RootCells,
        at: usize,
        words: &[Word],
    ) -> RootPosteriors {
        let (m, roots) = (self.tables.symbols(), self.tables.rules.roots());
        let logs: Vec<f64> = roots
            .iter()
            .zip(&root_cells.values[at * m..])
            .map(|(root, &value)| root.ln() + f64::from(value).ln())
            .collect();
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let total = top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln();
        let log_probability =
            total + f64::from(root_cells.exponents[at]) * LN_2 + self.tables.offset(words);
        RootPosteriors {
            by_symbol: logs.iter().map(|log| (log - total).exp()).collect(),
            log_probability,
        }
    }

    /// The inside pass, with `lift` underflow bounds added to every sum.
    fn lifted_inside(
        &self,
        sentences: &[&[Word]],
        lift: f32,
        most_bytes: u64,
    ) -> Result<Vec<Option<Score>>, Error> {
        let mut results = vec![None; sentences.len()];
        for layout in self.plan::<Inside>(sentences, most_bytes)? {
            let mut batch =
                Batch::<Inside>::new(self.device, &self.tables, &layout, sentences, lift)?;
            let root_cells = batch.inside(self.design)?;
            for (at, &index) in layout.indices.iter().enumerate() {
                results[index] = Some(Score {
                    log_probability: self
                        .root_posteriors(&root_cells, at, sentences[index])
                        .log_probability,
                    is_doubtful: root_cells.doubtful[at] != 0,
                });
            }
        }
        Ok(results)
    }

    /// Each sentence's natural-log probability.
    pub(crate) fn inside(
        &self,
        sentences: &[&[Word]],
        most_bytes: u64,
    ) -> Result<Vec<Option<f64>>, Error> {
        let _turn = self.device.take_turn()?;
        let (mut results, mut to_probe) = (Vec::new(), Vec::new());
        for (index, found) in
            self.lifted_inside(sentences, 1.0, most_bytes)?.into_iter().enumerate()
        {
            let found = found.filter(|&Score { log_probability: score, is_doubtful }| {
                self.is_accurate(
                    sentences[index].len(),
                    score,
                    if is_doubtful { 16.0 / f64::from(PROBE_GAIN) } else { 0.0 },
                )
            });
            to_probe.extend(found.filter(|found| found.is_doubtful).map(|_| index));
            results.push(found.map(|found| found.log_probability));
        }
        let doubtful: Vec<&[Word]> = to_probe.iter().map(|&index| sentences[index]).collect();
        for (index, probed) in
            to_probe.into_iter().zip(self.lifted_inside(&doubtful, PROBE_GAIN, most_bytes)?)
        {
            results[index].take_if(|plain| {
                !probed.is_some_and(|probed| probed.log_probability <= *plain + LN_2)
            });
        }
        Ok(results)
    }

    /// Each sentence's most probable tree, if it has one.
    pub(crate) fn viterbi(
        &self,
        sentences: &[&[Word]],
        most_bytes: u64,
    ) -> Result<Vec<Option<Vec<Derivation>>>, Error> {
        let _turn = self.device.take_turn()?;
        let (m, roots) = (self.tables.symbols(), self.tables.rules.roots());
        let mut results: Vec<_> = sentences.iter().map(|_| None).collect();
        for layout in self.plan::<Viterbi>(sentences, most_bytes)? {
            let mut batch =
                Batch::<Viterbi>::new(self.device, &self.tables, &layout, sentences, 0.0)?;
            let root_cells = batch.inside(self.design)?;
            let best_top = |at: usize| {
                let scores = roots
                    .iter()
                    .zip(&root_cells.values[at * m..])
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
}
