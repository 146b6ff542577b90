//! Expected rule counts.
//!
//! A count is a weight times the gradient of the log probability with respect to it. The device
//! finds gradients in `f32` (`kernels/outside.cu`), and the host multiplies by the weights in `f64`,
//! so a rule too small for `f32` still gets its count. With `d` for a gradient:
//!
//! ```text
//! root a:        count = posterior[a],  and the outside pass starts from posterior[a] / cell[a]
//! a → word:      count = weight / the word's largest weight · d leaf[a]
//! a → b c:       count = weight / the largest rule · Σ_cells d sum[a] · BC[b, c]
//! ```
//!
//! The first two are added batch by batch. The sums of the third stay on the device to the end, as
//! `[part][a][b][c]`: each part has a total of its own, so that no addition need be atomic.

use spanwise_engine::{Example, Inside, crosses};
use spanwise_grammar::Word;

use crate::Error;
use crate::batch::{Layout, MAX_PARTS};
use crate::cuda::{Cuda, RootPosteriors};
use crate::passes::{Batch, RootCells};
use crate::tables::largest;

/// The most that underflow may change a sentence's probability by, where it is counted.
const MAX_UNDERFLOW: f64 = 1e-6;

/// The parts' totals have about this many entries together, unless one alone has more.
const TOTALS: usize = 1 << 20;

impl Cuda {
    /// Each example's log probability. For those that it answers, adds the expected uses of each
    /// slot of the rules, times the example's count.
    pub(crate) fn expect(
        &self,
        examples: &[Example<'_>],
        counts: &mut [f64],
        most_bytes: u64,
    ) -> Result<Vec<Option<f64>>, Error> {
        let _turn = self.device.take_turn()?;
        let (symbols, binary_rules) = (self.tables.symbols(), self.tables.binary_rules());
        let parts = (TOTALS / binary_rules.max(1)).clamp(1, MAX_PARTS);
        let rule_gradients = self.device.zeros::<f64>(parts * binary_rules)?;
        // On the device counts are relative to the largest, so that no product overflows.
        let largest_count = examples.iter().map(Example::count).fold(f64::MIN_POSITIVE, f64::max);
        let sentences: Vec<&[Word]> = examples.iter().map(Example::words).collect();
        let mut scores = vec![None; examples.len()];
        for layout in self.plan::<Inside>(&sentences, most_bytes)? {
            let own: Vec<Example<'_>> =
                layout.indices.iter().map(|&index| examples[index]).collect();
            let mut batch =
                Batch::<Inside>::new(self.device, &self.tables, &layout, &sentences, 1.0)?;
            if own.iter().any(|example| !example.brackets().is_empty()) {
                batch.block(&crossing_cells(&layout, &own))?;
            }
            let root_cells = batch.inside(self.design)?;
            let of_sentence = |at: usize| self.root_posteriors(&root_cells, at, own[at].words());
            let roots: Vec<RootPosteriors> = (0..own.len()).map(of_sentence).collect();
            let leaves = batch.outside(&root_gradients(&roots, &root_cells))?;
            // A sentence that is declined keeps weight 0, and adds to no count.
            let mut weights = vec![0.0; own.len()];
            for (at, (example, root)) in own.iter().zip(&roots).enumerate() {
                let score = root.log_probability;
                let is_sure = leaves.doubtful[at] == 0
                    && score.is_finite()
                    && self.is_accurate(example.words().len(), score, MAX_UNDERFLOW);
                if is_sure {
                    scores[layout.indices[at]] = Some(score);
                    weights[at] = (example.count() / largest_count) as f32;
                    let of_words = &leaves.values[layout.word_starts[at] as usize * symbols..];
                    self.count_root_and_words(example, root, of_words, counts);
                }
            }
            batch.add_rule_gradients(&weights, &rule_gradients, parts)?;
        }
        let totals = self.device.download(&rule_gradients, parts * binary_rules)?;
        for part in totals.chunks(binary_rules.max(1)) {
            for ((count, gradient), weight) in
                counts.iter_mut().zip(part).zip(self.tables.rules.weights())
            {
                *count += largest_count * (weight / self.tables.largest_rule) * gradient;
            }
        }
        Ok(scores)
    }

    /// `of_words` begins with the gradients of this sentence's leaves.
    fn count_root_and_words(
        &self,
        example: &Example<'_>,
        root: &RootPosteriors,
        of_words: &[f32],
        counts: &mut [f64],
    ) {
        let (rules, words) = (&self.tables.rules, example.words());
        for (count, posterior) in counts[rules.root_slot(words)..].iter_mut().zip(&root.by_symbol) {
            *count += example.count() * posterior;
        }
        for (&word, gradients) in words.iter().zip(of_words.chunks(self.tables.symbols())) {
            let (weights, counts) = (rules.word(word), &mut counts[rules.word_slot(word)..]);
            let largest = largest(weights);
            for ((count, weight), &gradient) in
                counts.iter_mut().zip(weights).zip(&gradients[rules.lexical()])
            {
                *count += example.count() * (weight / largest) * f64::from(gradient);
            }
        }
    }
}

/// By cell of the batch: 1 if it crosses one of its sentence's brackets.
fn crossing_cells(layout: &Layout, examples: &[Example<'_>]) -> Vec<i32> {
    let cells = layout.spans();
    cells
        .map(|(sentence, start, end)| crosses(examples[sentence].brackets(), start, end).into())
        .collect()
}

/// By sentence, then symbol.
fn root_gradients(roots: &[RootPosteriors], cells: &RootCells) -> Vec<f32> {
    let gradient = |(&posterior, &value): (&f64, &f32)| {
        if value > 0.0 { (posterior / f64::from(value)) as f32 } else { 0.0 }
    };
    roots.iter().flat_map(|root| &root.by_symbol).zip(&cells.values).map(gradient).collect()
}
