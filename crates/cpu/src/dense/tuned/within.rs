//! The schedule for one sentence: threads share each diagonal.
//!
//! Every thread keeps its own copy of the chart and fills it from all the threads' sums. A cell has
//! to travel to each core's cache anyway, and this way no memory is both shared and written.

use spanwise_engine::Semiring;
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};
use spanwise_team::Rounds;

use super::division::Division;
use super::kernel::Scratch;
use super::{InsideChart, Job};

impl<T: Real, S: Lanes<T>, R: Semiring> Job<'_, T, S, R> {
    pub(super) fn within<Out>(
        &self,
        words: &[Word],
        division: &dyn Division<T>,
        workers: usize,
        read: impl FnOnce(&mut InsideChart<T>) -> Out,
    ) -> Out {
        let Self { engine, kernel, pass, .. } = self;
        // Round `r` fills the diagonal of width `r + 2`.
        let rounds = engine.messages.with(|spare| Rounds::new(words.len() - 1, workers, spare));
        let take_part = |worker: usize, inside: &mut InsideChart<T>, scratch: &mut Scratch<T>| {
            inside.begin::<R>(kernel.simd, kernel.weights, words, kernel.layout.stride, *pass);
            inside.brackets.extend_from_slice(self.brackets);
            let (mut stored, mut shares) = (0, Vec::with_capacity(workers));
            let mut store_until = |inside: &mut InsideChart<T>, end: usize| {
                for round in stored..end {
                    shares.clear();
                    shares.extend((0..workers).map(|share| rounds.wait(round, share)));
                    for sums in &shares {
                        sums.values
                            .chunks(64 / size_of::<T>())
                            .for_each(|line| kernel.simd.prefetch(line.as_ptr()));
                    }
                    division.store(inside, round + 2, &shares);
                }
                stored = stored.max(end);
            };
            rounds.work(worker, |round, share, sums| {
                if let Some(previous) = round.checked_sub(1) {
                    store_until(inside, previous);
                    rounds.wait(previous, share);
                }
                division.prepare(inside, round + 2, share, scratch);
                store_until(inside, round);
                division.compute(inside, round + 2, share, scratch, sums);
            });
            if worker == 0 {
                store_until(inside, words.len() - 1);
            }
        };
        let help =
            || engine.copies.with(|(inside, scratch)| take_part(rounds.arrive(), inside, scratch));
        let out = engine.copies.with(|(inside, scratch)| {
            engine.team.run(workers, help, || {
                take_part(0, inside, scratch);
                read(inside)
            })
        });
        engine.messages.with(|spare| rounds.recycle(spare));
        out
    }
}
