//! The schedule for a corpus: each thread parses its own sentences.
//!
//! Where the rules are too large for a core's cache, a thread advances several sentences by a
//! diagonal each, so that their cells share one pass over the rules.

use std::sync::{Mutex, PoisonError};

use spanwise_engine::Semiring;
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::halves::{Side, Strips, Tables};
use super::kernel::Scratch;
use super::{InsideChart, Job};

/// Rules up to this size are read from L2 or L3 about as fast as a thin tile can use them.
const CACHED_RULE_BYTES: usize = 1 << 20;

/// Cells per pass over larger rules that hide their fetch from memory.
const CELLS_PER_PASS: usize = 24;

/// One thread's reusable memory.
#[derive(Default)]
pub(super) struct Workspace<T> {
    slots: Vec<Slot<T>>,
    scratch: Scratch<T>,
}

#[derive(Default)]
struct Slot<T> {
    inside: InsideChart<T>,
    sides: [Strips<T>; 2],
}

struct Active<'w, T, Tag> {
    slot: Slot<T>,
    words: &'w [Word],
    tag: Tag,
    /// The widest diagonal that is filled.
    filled: usize,
}

impl<T: Real, S: Lanes<T>, R: Semiring> Job<'_, T, S, R> {
    /// Parses the sentences, whose costs sum to `cost`, and passes each chart to `finish`.
    pub(super) fn across<'w, Tag: Send>(
        &self,
        sentences: impl ExactSizeIterator<Item = (&'w [Word], Tag)> + Send,
        cost: f64,
        finish: &(impl Fn(&[Word], Tag, &InsideChart<T>) + Sync),
    ) {
        let engine = self.engine;
        let workers = self.workers.min(sentences.len());
        if workers == 0 {
            return;
        }
        let queue = Mutex::new((sentences, cost));
        let claim = |held: f64| {
            let (sentences, unclaimed) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
            // A thread that has work leaves as much for each of the others.
            let (words, tag) =
                (held * (workers - 1) as f64 <= unclaimed.max(0.0)).then(|| sentences.next())??;
            *unclaimed -= engine.layout.cost(words.len());
            Some((words, tag))
        };
        let tables = self.halves_tables();
        let work =
            || engine.workspaces.with(|workspace| self.drain(tables, &claim, finish, workspace));
        engine.team.run_apart(workers, work);
    }

    fn drain<'w, Tag>(
        &self,
        tables: &Tables<T>,
        claim: &impl Fn(f64) -> Option<(&'w [Word], Tag)>,
        finish: &impl Fn(&[Word], Tag, &InsideChart<T>),
        Workspace { slots, scratch }: &mut Workspace<T>,
    ) {
        let (kernel, layout) = (&self.kernel, self.kernel.layout);
        let mut active: Vec<Active<'w, T, Tag>> = Vec::new();
        // The side that ends one diagonal begins the next, while its rules and matrices are in cache.
        let mut order = Side::BOTH;
        loop {
            for done in active.extract_if(.., |sentence| sentence.filled == sentence.words.len()) {
                finish(done.words, done.tag, &done.slot.inside);
                slots.push(done.slot);
                // Taking the roomiest first keeps the others from growing as large.
                slots.sort_by_key(|slot| slot.sides[0].capacity());
            }
            if self.has_room(&active)
                && let Some((words, tag)) =
                    claim(active.iter().map(|sentence| layout.cost(sentence.words.len())).sum())
            {
                let mut slot = slots.pop().unwrap_or_default();
                slot.inside.begin::<R>(
                    kernel.simd,
                    kernel.weights,
                    words,
                    layout.stride,
                    self.pass,
                );
                slot.inside.brackets.extend_from_slice(self.brackets);
                for side in Side::BOTH {
                    slot.sides[side as usize].begin::<R>(layout, words.len(), side, 0, 1);
                }
                active.push(Active { slot, words, tag, filled: 1 });
                continue;
            }
            if active.is_empty() {
                return;
            }
            order.reverse();
            for side in order {
                if let [Active { slot: Slot { inside, sides }, filled, .. }] = &mut active[..] {
                    kernel.expand(
                        tables,
                        side,
                        inside,
                        &mut sides[side as usize],
                        *filled,
                        scratch,
                    );
                } else {
                    let diagonals = active.iter_mut().map(|Active { slot, filled, .. }| {
                        (&slot.inside, &mut slot.sides[side as usize], *filled)
                    });
                    kernel.expand_all(tables, side, diagonals, scratch);
                }
                for Active { slot, filled, .. } in &mut active {
                    kernel.apply(&slot.inside, &mut slot.sides[side as usize], *filled + 1);
                }
            }
            for Active { slot: Slot { inside, sides }, filled, .. } in &mut active {
                *filled += 1;
                kernel.join_sides(inside, *filled, sides);
            }
        }
    }

    /// Whether to take on another sentence.
    fn has_room<Tag>(&self, active: &[Active<'_, T, Tag>]) -> bool {
        let layout = self.kernel.layout;
        let rule_bytes = layout.symbols * layout.symbols * layout.stride * size_of::<T>();
        let cells =
            active.iter().map(|sentence| sentence.slot.sides[0].with_matrix(sentence.filled));
        let bytes = active.iter().map(|sentence| Strips::<T>::bytes(layout, sentence.words.len()));
        active.is_empty()
            || rule_bytes > CACHED_RULE_BYTES
                && cells.sum::<usize>() < CELLS_PER_PASS
                && bytes.sum::<u64>() < self.engine.matrix_bytes
    }
}
