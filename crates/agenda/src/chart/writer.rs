//! One thread's way of adding to the chart.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use hashbrown::DefaultHashBuilder;

use super::slot::{self, Older};
use super::{Chart, Edge, Entry, Item, Link, NONE, Side, Stop, StoredEntry};

static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);

/// What counts towards the limits. Its total does not depend on the order of the work.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(crate) edges: usize,
    pub(crate) links: usize,
    /// Edges, the larger ones counted several times.
    pub(crate) weight: usize,
    /// With what the forest may take.
    pub(crate) bytes: u64,
}

impl Usage {
    pub(crate) fn weight_of(graph_length: usize) -> usize {
        1 + graph_length / 32
    }

    pub(crate) fn add(&mut self, more: Self) {
        self.edges += more.edges;
        self.links += more.links;
        self.weight += more.weight;
        self.bytes += more.bytes;
    }
}

pub(crate) struct Writer<'a> {
    chart: &'a Chart,
    hasher: &'static DefaultHashBuilder,
    /// Whether other threads may be writing too. If not, no update need be atomic.
    pub(crate) is_shared: bool,
    pub(crate) usage: Usage,
    edges: Range<usize>,
    links: Range<usize>,
    entries: Range<usize>,
    graphs: Range<usize>,
    filled: Range<usize>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(chart: &'a Chart) -> Self {
        let (is_shared, usage, edges, links, entries, graphs, filled) = Default::default();
        Self { chart, hasher: &HASHER, is_shared, usage, edges, links, entries, graphs, filled }
    }

    /// Adds a link to an edge, and the edge if it is new. Of several threads, one is told so.
    #[inline]
    pub(crate) fn derive(
        &mut self,
        (item, start, end): (Item, u32, u32),
        graph: &[u32],
        link: Link,
    ) -> Result<Option<u32>, Stop> {
        let chart = self.chart;
        let item = item.pack();
        let hash = match graph {
            [] => self.hasher.hash_one((item, start, end)),
            _ => self.hasher.hash_one((item, start, end, graph)),
        } as u32;
        let stored_link = chart.links.take(&mut self.links, 1)?;
        store(&chart.links[stored_link], [link.state, link.prefix, link.child, NONE]);
        self.usage.add(Usage { links: 1, bytes: 24, ..Usage::default() });

        let bucket = &chart.buckets[hash as usize & (chart.buckets.len() - 1)];
        let mut newest = bucket.load(Acquire);
        let mut searched = NONE;
        let mut own = NONE;
        loop {
            let mut number = newest;
            while number != searched {
                let edge = &chart.edges[number];
                let is = |field: &AtomicU32, value| field.load(Relaxed) == value;
                if is(&edge.hash, hash)
                    && is(&edge.item, item)
                    && is(&edge.start, start)
                    && is(&edge.end, end)
                    && chart.graph(number).eq(graph.iter().copied())
                {
                    self.attach(edge, stored_link);
                    return Ok(None);
                }
                number = edge.same_bucket.load(Relaxed);
            }
            if own == NONE {
                own = self.prepare([item, start, end, hash, stored_link], graph)?;
            }
            chart.edges[own].same_bucket.store(newest, Relaxed);
            if !self.is_shared {
                bucket.store(own, Relaxed);
            } else if let Err(newer) = bucket.compare_exchange(newest, own, AcqRel, Acquire) {
                (newest, searched) = (newer, newest);
                continue;
            }
            let weight = Usage::weight_of(graph.len());
            let bytes = 2 * (size_of::<Edge>() + size_of_val(graph)) as u64;
            self.usage.add(Usage { edges: 1, links: 0, weight, bytes });
            return Ok(Some(own));
        }
    }

    #[inline]
    fn prepare(
        &mut self,
        [item, start, end, hash, link]: [u32; 5],
        graph: &[u32],
    ) -> Result<u32, Stop> {
        let chart = self.chart;
        let first = chart.graphs.take(&mut self.graphs, graph.len())?;
        let words = chart.graphs.slice(first, graph.len() as u32);
        words.iter().zip(graph).for_each(|(stored, &word)| stored.store(word, Relaxed));
        let number = chart.edges.take(&mut self.edges, 1)?;
        let edge = &chart.edges[number];
        edge.item.store(item, Relaxed);
        edge.start.store(start, Relaxed);
        edge.end.store(end, Relaxed);
        edge.graph.store(first, Relaxed);
        edge.graph_length.store(graph.len() as u32, Relaxed);
        edge.hash.store(hash, Relaxed);
        edge.links.store(link, Relaxed);
        Ok(number)
    }

    /// Links are read only when all threads are done, so the list may be broken meanwhile.
    #[inline]
    fn attach(&self, edge: &Edge, link: u32) {
        let older = if self.is_shared {
            edge.links.swap(link, Relaxed)
        } else {
            let older = edge.links.load(Relaxed);
            edge.links.store(link, Relaxed);
            older
        };
        self.chart.links[link][3].store(older, Relaxed);
    }

    /// Puts an edge in a slot. Returns the number of its entry, and what was there before.
    #[inline]
    pub(crate) fn file(
        &mut self,
        (position, symbol): (u32, u32),
        side: Side,
        entry: &Entry,
    ) -> Result<(u32, Older), Stop> {
        let chart = self.chart;
        let number = chart.entries.take(&mut self.entries, 1)?;
        let stored = &chart.entries[number];
        store(&stored.fields, [entry.edge, entry.target, entry.far, NONE]);
        let halves = entry.check.values.into_iter().chain(entry.check.known);
        stored.check.iter().zip(halves).for_each(|(stored, half)| stored.store(half, Relaxed));
        self.usage.bytes += size_of::<StoredEntry>() as u64;
        let place = position as usize * chart.symbols + symbol as usize;
        let slot = &chart.slots[place];
        if slot.load(Relaxed) == 0 {
            chart.filled[chart.filled.take(&mut self.filled, 1)?].store(place, Relaxed);
        }
        let chain = |older| stored.fields[3].store(older, Relaxed);
        Ok((number, slot::add(slot, side, number, self.is_shared, chain)))
    }
}

#[inline]
fn store(fields: &[AtomicU32; 4], values: [u32; 4]) {
    fields.iter().zip(values).for_each(|(field, value)| field.store(value, Relaxed));
}
