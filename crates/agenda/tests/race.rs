//! The race of Grishman's section 4, under every interleaving that loom can find.

// Loom's own `Arc` would also interleave the counting of references, which is not under test.
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use loom::sync::atomic::{AtomicU32, AtomicU64};

// The parser's own code, which takes its `AtomicU64` from here.
#[path = "../src/chart/slot.rs"]
mod slot;

use slot::Side::{self, Active, Inactive};

/// Edges are numbered from 1, as in the chart.
#[derive(Default)]
struct Chart {
    slot: AtomicU64,
    older: [AtomicU32; 5],
    /// Stands for an edge's content, which must be visible to whoever finds the edge.
    content: [AtomicU32; 5],
    counter: AtomicU32,
}

impl Chart {
    fn add(&self, side: Side, edge: u32) -> slot::Older {
        slot::add(&self.slot, side, edge, true, |older| {
            self.older[edge as usize].store(older, Relaxed)
        })
    }

    fn from(&self, newest: u32) -> Vec<u32> {
        let next = |&edge: &u32| (edge != 0).then(|| self.older[edge as usize].load(Relaxed));
        std::iter::successors(Some(newest), next).filter(|&edge| edge != 0).collect()
    }

    /// Those on the other side now, whether older or not.
    fn opposite(&self, side: Side) -> Vec<u32> {
        self.from((self.slot.load(SeqCst) >> if side == Active { 32 } else { 0 }) as u32)
    }
}

/// Each list of edges is added by a thread. `add` returns the edges to combine a new one with.
fn each_pair_combines_once(
    threads: &'static [&[(Side, u32)]],
    add: fn(&Chart, Side, u32) -> Vec<u32>,
) {
    loom::model(move || {
        let chart = Arc::new(Chart::default());
        let spawn = |edges: &&'static [(Side, u32)]| {
            let (chart, edges) = (chart.clone(), *edges);
            loom::thread::spawn(move || {
                let pairs = edges.iter().flat_map(|&(side, edge)| {
                    let pair =
                        move |other| if side == Active { (edge, other) } else { (other, edge) };
                    add(&chart, side, edge).into_iter().map(pair)
                });
                pairs.collect::<Vec<_>>()
            })
        };
        let handles: Vec<_> = threads.iter().map(spawn).collect();
        let combined: Vec<_> =
            handles.into_iter().flat_map(|handle| handle.join().unwrap()).collect();
        let on = |side| {
            threads.concat().into_iter().filter(move |edge| edge.0 == side).map(|edge| edge.1)
        };
        for pair in
            on(Active).flat_map(|active| on(Inactive).map(move |inactive| (active, inactive)))
        {
            let times = combined.iter().filter(|&&other| other == pair).count();
            assert!(times == 1, "combined {times} times");
        }
    });
}

const RACE: &[&[(Side, u32)]] = &[&[(Active, 1)], &[(Inactive, 2)]];

#[test]
fn with_older_edges_only() {
    let crossing: &[&[_]] = &[&[(Active, 1), (Inactive, 2)], &[(Inactive, 3), (Active, 4)]];
    for threads in [RACE, crossing, &[&[(Active, 1)], &[(Active, 2)], &[(Inactive, 3)]]] {
        each_pair_combines_once(threads, |chart, side, edge| {
            chart.content[edge as usize].store(edge, Relaxed);
            let older = chart.from(chart.add(side, edge).other_side);
            older.into_iter().map(|edge| chart.content[edge as usize].load(Relaxed)).collect()
        });
    }
}

#[test]
fn one_thread_makes_the_seek() {
    loom::model(|| {
        let chart = Arc::new(Chart::default());
        let handles = [1, 2, 3].map(|edge| {
            let chart = chart.clone();
            loom::thread::spawn(move || chart.add(Active, edge).same_side == 0)
        });
        assert_eq!(handles.map(|handle| u8::from(handle.join().unwrap())).iter().sum::<u8>(), 1);
    });
}

#[test]
#[should_panic = "combined 2 times"]
fn without_numbers_a_pair_is_doubled() {
    each_pair_combines_once(RACE, |chart, side, edge| {
        chart.add(side, edge);
        chart.opposite(side)
    });
}

#[test]
#[should_panic = "combined 0 times"]
fn with_numbers_taken_beforehand_a_pair_is_lost() {
    each_pair_combines_once(RACE, |chart, side, edge| {
        let number = chart.counter.fetch_add(1, SeqCst);
        chart.content[edge as usize].store(number, SeqCst);
        chart.add(side, edge);
        let is_older = |other: &u32| chart.content[*other as usize].load(SeqCst) < number;
        chart.opposite(side).into_iter().filter(is_older).collect()
    });
}
