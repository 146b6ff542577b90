//! The chart that threads share without locks.
//!
//! Records are written with relaxed stores, which are plain ones, and then published by one
//! atomic update of a bucket or a slot. Only an edge's list of links changes after that.

mod arena;
mod slot;
mod stop;
mod writer;

use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use bytemuck::Zeroable;

use crate::rules::Check;
use arena::Arena;
pub(crate) use slot::Side;
pub(crate) use stop::Stop;
pub(crate) use writer::{Usage, Writer};

/// No edge: the start of a rule, or the child of an empty one.
pub(crate) const NONE: u32 = 0;
/// In place of a child edge: the next word.
pub(crate) const WORD: u32 = u32::MAX;

/// What an edge is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Item {
    /// A state. Its graph holds the variables that are still needed.
    Active(u32),
    /// A symbol. Its graph is the category, or empty if that has no features.
    Inactive(u32),
    /// A group of twin rules. Its graph is the whole rule, with its variables bound.
    Twins(u32),
}

impl Item {
    #[inline]
    fn pack(self) -> u32 {
        match self {
            Self::Active(state) => state << 2,
            Self::Inactive(symbol) => symbol << 2 | 1,
            Self::Twins(group) => group << 2 | 2,
        }
    }
}

/// All the ways to find one item with one graph over one span.
#[derive(Debug, Zeroable)]
pub(crate) struct Edge {
    item: AtomicU32,
    start: AtomicU32,
    end: AtomicU32,
    graph: AtomicU32,
    graph_length: AtomicU32,
    hash: AtomicU32,
    same_bucket: AtomicU32,
    links: AtomicU32,
}

impl Edge {
    pub(crate) fn item(&self) -> Item {
        let packed = self.item.load(Relaxed);
        [Item::Active, Item::Inactive, Item::Twins][packed as usize & 3](packed >> 2)
    }

    pub(crate) fn start(&self) -> u32 {
        self.start.load(Relaxed)
    }
}

/// One way to make an edge: `prefix` and `child` lead to `state`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    pub(crate) state: u32,
    pub(crate) prefix: u32,
    pub(crate) child: u32,
}

/// An edge in a slot.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) edge: u32,
    /// For an active edge, the state that it reaches by this slot's symbol.
    pub(crate) target: u32,
    /// The edge's other end.
    pub(crate) far: u32,
    /// Of the category needed, or supplied.
    pub(crate) check: Check,
}

#[derive(Debug, Zeroable)]
struct StoredEntry {
    check: [AtomicU64; 4],
    /// The edge, target and far end, and the next older entry.
    fields: [AtomicU32; 4],
}

#[derive(Debug, Default)]
pub(crate) struct Chart {
    edges: Arena<Edge>,
    /// A link's fields, and the next link of its edge.
    links: Arena<[AtomicU32; 4]>,
    entries: Arena<StoredEntry>,
    graphs: Arena<AtomicU32>,
    /// Edges by hash. The length is a power of two.
    buckets: Vec<AtomicU32>,
    /// By position, then symbol.
    slots: Vec<AtomicU64>,
    /// The slots in use. Under a large grammar they are few, and clearing all would evict the cache.
    filled: Arena<AtomicUsize>,
    symbols: usize,
}

impl Chart {
    /// Beyond this, memory is given back after a sentence.
    const KEPT_BYTES: usize = 64 << 20;

    pub(crate) fn slot_bytes(words: usize, symbols: usize) -> u64 {
        (words as u64 + 1) * symbols as u64 * size_of::<AtomicU64>() as u64
    }

    /// Empties the chart for a sentence. `was_full` makes room for another attempt at it.
    pub(crate) fn reset(
        &mut self,
        words: usize,
        symbols: usize,
        was_full: bool,
    ) -> Result<(), Stop> {
        for edge in self.edges.used() {
            let bucket = edge.hash.load(Relaxed) as usize & self.buckets.len().wrapping_sub(1);
            self.buckets.get(bucket).inspect(|bucket| bucket.store(NONE, Relaxed));
        }
        for slot in self.filled.used() {
            self.slots.get(slot.load(Relaxed)).inspect(|slot| slot.store(0, Relaxed));
        }
        let grows = was_full || self.buckets.is_empty();
        self.edges.reset(grows, 1 << 15)?;
        self.links.reset(grows, 1 << 18)?;
        self.entries.reset(grows, 1 << 17)?;
        self.graphs.reset(grows, 1 << 20)?;
        self.filled.reset(grows, 1 << 17)?;
        let buckets = self.edges.capacity().next_power_of_two();
        let slots = (words + 1) * symbols;
        if self.buckets.len() != buckets {
            self.buckets = bytemuck::try_zeroed_vec(buckets).map_err(|()| Stop::Memory)?;
        }
        if self.slots.len() < slots {
            self.slots = bytemuck::try_zeroed_vec(slots).map_err(|()| Stop::Memory)?;
        }
        self.symbols = symbols;
        Ok(())
    }

    /// Gives back the memory of an unusually large sentence.
    pub(crate) fn release(&mut self) {
        let arenas = [
            size_of_val(self.edges.used()),
            size_of_val(self.links.used()),
            size_of_val(self.entries.used()),
            size_of_val(self.graphs.used()),
        ];
        if arenas.iter().sum::<usize>() + size_of_val(&self.slots[..]) > Self::KEPT_BYTES {
            *self = Self::default();
        }
    }

    /// One more than the highest number of an edge.
    pub(crate) fn edge_numbers(&self) -> usize {
        self.edges.used().len()
    }

    pub(crate) fn edge(&self, edge: u32) -> &Edge {
        &self.edges[edge]
    }

    /// Every edge, in no order.
    pub(crate) fn edges(&self) -> impl Iterator<Item = u32> {
        let next = |&edge: &u32| Some(self.edges[edge].same_bucket.load(Relaxed));
        let chain = move |bucket: &AtomicU32| {
            std::iter::successors(Some(bucket.load(Relaxed)), next).take_while(|&edge| edge != NONE)
        };
        self.buckets.iter().flat_map(chain)
    }

    /// Empty for [`NONE`] and [`WORD`].
    #[inline]
    pub(crate) fn graph(&self, edge: u32) -> impl ExactSizeIterator<Item = u32> + Clone {
        let edge = &self.edges[if edge == WORD { NONE } else { edge }];
        let words = self.graphs.slice(edge.graph.load(Relaxed), edge.graph_length.load(Relaxed));
        words.iter().map(|word| word.load(Relaxed))
    }

    /// In no order.
    pub(crate) fn links(&self, edge: u32) -> impl Iterator<Item = Link> {
        let mut next = self.edges[edge].links.load(Relaxed);
        std::iter::from_fn(move || {
            let [state, prefix, child, older] =
                load(&self.links[Some(next).filter(|&link| link != NONE)?]);
            next = older;
            Some(Link { state, prefix, child })
        })
    }

    /// An entry and the older ones on its side of its slot, with their numbers.
    #[inline]
    pub(crate) fn entries(&self, mut next: u32) -> impl Iterator<Item = (u32, Entry)> {
        std::iter::from_fn(move || {
            let number = Some(next).filter(|&entry| entry != NONE)?;
            let stored = &self.entries[number];
            let [edge, target, far, older] = load(&stored.fields);
            let half = |index: usize| stored.check[index].load(Relaxed);
            let check = Check { values: [half(0), half(1)], known: [half(2), half(3)] };
            next = older;
            Some((number, Entry { edge, target, far, check }))
        })
    }

    /// The inactive edge of a symbol from the first word to `end`, for a symbol without features.
    pub(crate) fn spanning(&self, symbol: u32, end: u32) -> Option<u32> {
        let newest = (self.slots[symbol as usize].load(Relaxed) >> 32) as u32;
        self.entries(newest).find(|(_, entry)| entry.far == end).map(|(_, entry)| entry.edge)
    }
}

#[inline]
fn load(fields: &[AtomicU32; 4]) -> [u32; 4] {
    [
        fields[0].load(Relaxed),
        fields[1].load(Relaxed),
        fields[2].load(Relaxed),
        fields[3].load(Relaxed),
    ]
}
