//! The second-order projective decoder of Carreras (2007), over the arcs of a graph.
//!
//! A complete span belongs to one side of a head, reaches some distance from it, and is signed by
//! the arc to its outermost child. An open span is a labelled arc with all that lies under it.
//!
//! For an arc `h → d` with label `l`, `n = |h − d|`, and `complete(w, side, r)[x]` the best span of
//! `w`'s side that reaches `r` words and has `x` as its outermost child:
//!
//! ```text
//! open(h → d, l) = arc(h, d, l) + max over r < n of
//!       max_s complete(h, towards d, r)[s]         + sibling(h, d, l, s)
//!     + max_g complete(d, towards h, n − 1 − r)[g] + grandchild(h, d, l, g)
//! complete(h, towards d, n + r)[d] = max over l of
//!     open(h → d, l) + max_g complete(d, away from h, r)[g] + grandchild(h, d, l, g)
//! ```

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::factors::{Factors, Labelled, larger};
use crate::graph::{Graph, side};
use crate::workers::Workers;

const IMPOSSIBLE: f32 = f32::NEG_INFINITY;

/// A score that threads write in one wave and read in later ones.
#[derive(Default)]
struct Cell(AtomicU32);

impl Cell {
    #[inline(always)]
    fn get(&self) -> f32 {
        f32::from_bits(self.0.load(Relaxed))
    }

    #[inline(always)]
    fn set(&self, score: f32) {
        self.0.store(score.to_bits(), Relaxed);
    }
}

/// One side's part of [`Chart::complete`].
#[derive(Clone, Copy)]
struct SideCells {
    start: usize,
    arcs: usize,
}

#[derive(Default)]
pub(crate) struct Chart {
    /// By side, then distance from 1, then arc.
    complete: Vec<Cell>,
    sides: Vec<SideCells>,
    /// By labelled arc.
    open: Vec<Cell>,
    /// By side, then distance from 0: the best of those complete spans. After pruning most are
    /// impossible, and this skips them once for all labels.
    highest: Vec<Cell>,
    words: usize,
}

struct Decoder<'a> {
    graph: &'a Graph,
    factors: &'a Factors,
    chart: &'a Chart,
}

/// The arcs of the best projective tree with one root, by dependent. The graph must hold a tree.
pub(crate) fn decode(
    graph: &Graph,
    factors: &Factors,
    chart: &mut Chart,
    workers: Workers<'_>,
) -> Vec<usize> {
    let words = graph.words();
    chart.reset(graph, factors);
    let decoder = Decoder { graph, factors, chart };
    let pieces = if workers.count > 1 { 2 * workers.count } else { 1 };
    workers.team.in_waves(workers.count, words - 1, pieces, |wave, piece| {
        let distance = wave + 1;
        let starts = words - distance;
        for left in 1 + starts * piece / pieces..1 + starts * (piece + 1) / pieces {
            decoder.fill(side(left, 1), distance);
            decoder.fill(side(left + distance, 0), distance);
        }
    });
    decoder.trace()
}

impl Chart {
    fn reset(&mut self, graph: &Graph, factors: &Factors) {
        let words = graph.words();
        let mut cells = 0;
        self.sides.clear();
        for word in 0..=words {
            for (direction, reach) in [word.saturating_sub(1), words - word].into_iter().enumerate()
            {
                let arcs = graph.leaving(side(word, direction)).len();
                self.sides.push(SideCells { start: cells, arcs });
                cells += arcs * reach;
            }
        }
        self.words = words;
        for (list, length) in [
            (&mut self.complete, cells),
            (&mut self.open, factors.labels.len()),
            (&mut self.highest, self.sides.len() * words),
        ] {
            list.clear();
            list.resize_with(length, || Cell(IMPOSSIBLE.to_bits().into()));
        }
        self.highest.iter().step_by(words).for_each(|empty| empty.set(0.0));
    }

    #[inline(always)]
    fn can_reach(&self, side: usize, distance: usize) -> bool {
        self.highest[side * self.words + distance].get() != IMPOSSIBLE
    }

    #[inline(always)]
    fn cells(&self, side: usize, distance: usize) -> &[Cell] {
        let SideCells { start, arcs } = self.sides[side];
        &self.complete[start + (distance - 1) * arcs..][..arcs.min(distance)]
    }

    /// The best complete span, given a factor's score for each outermost child.
    #[inline(always)]
    fn best(&self, side: usize, distance: usize, by_third: &[f32]) -> f32 {
        if distance == 0 {
            return by_third[0];
        }
        let sums = self
            .cells(side, distance)
            .iter()
            .zip(&by_third[1..])
            .map(|(span, factor)| span.get() + factor);
        sums.fold(IMPOSSIBLE, larger)
    }
}

/// The first of the best.
fn arg_max<T>(scored: impl Iterator<Item = (f32, T)>) -> Option<(f32, T)> {
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best })
}

impl Decoder<'_> {
    #[inline(always)]
    fn fill(&self, own: usize, distance: usize) {
        let chart = self.chart;
        let mut highest = IMPOSSIBLE;
        for (number, cell) in self.graph.leaving(own).zip(chart.cells(own, distance)) {
            let arc = &self.graph.arcs[number];
            let Some(beyond) = distance.checked_sub(arc.length()) else { break };
            if beyond == 0 {
                self.fill_open(number);
            }
            if chart.can_reach(side(arc.dependent(), arc.direction()), beyond) {
                let spans =
                    self.factors.of(number).map(|third| self.closed(number, &third, beyond));
                cell.set(spans.fold(IMPOSSIBLE, larger));
                highest = larger(highest, cell.get());
            }
        }
        chart.highest[own * chart.words + distance].set(highest);
    }

    fn fill_open(&self, number: usize) {
        let chart = self.chart;
        let arc = &self.graph.arcs[number];
        let inner = side(arc.dependent(), 1 - arc.direction());
        let length = arc.length();
        for near in 0..length {
            if chart.can_reach(arc.side(), near) & chart.can_reach(inner, length - 1 - near) {
                for labelled in self.factors.of(number) {
                    let cell = &chart.open[labelled.number];
                    cell.set(larger(cell.get(), self.open(number, &labelled, near)));
                }
            }
        }
    }

    /// An open span in which the head's part reaches `near` from it.
    #[inline(always)]
    fn open(&self, number: usize, labelled: &Labelled<'_>, near: usize) -> f32 {
        let arc = &self.graph.arcs[number];
        let inward = 1 - arc.direction();
        let far = arc.length() - 1 - near;
        let dependents =
            self.chart.best(side(arc.dependent(), inward), far, labelled.grandchildren[inward]);
        if dependents == IMPOSSIBLE {
            return IMPOSSIBLE;
        }
        dependents + self.chart.best(arc.side(), near, labelled.siblings)
    }

    /// A complete span that reaches `beyond` past the dependent.
    #[inline(always)]
    fn closed(&self, number: usize, labelled: &Labelled<'_>, beyond: usize) -> f32 {
        let arc = &self.graph.arcs[number];
        let outer = side(arc.dependent(), arc.direction());
        self.chart.open[labelled.number].get()
            + self.chart.best(outer, beyond, labelled.grandchildren[arc.direction()])
    }

    /// Finds the choices again from the top, which is cheaper than noting them all.
    fn trace(&self) -> Vec<usize> {
        let Self { graph, factors, chart } = self;
        let words = graph.words();
        let roots = graph
            .leaving(side(0, 1))
            .flat_map(|number| factors.of(number).map(move |labelled| (number, labelled)));
        let scored =
            roots.map(|(number, Labelled { siblings, grandchildren: [left, right], .. })| {
                let root = graph.arcs[number].dependent();
                let spans = [(side(root, 0), root - 1, left), (side(root, 1), words - root, right)];
                let [left, right] =
                    spans.map(|(side, distance, by_third)| chart.best(side, distance, by_third));
                (siblings[0] + left + right, (number, spans))
            });
        let (_, (top, spans)) = arg_max(scored).expect("the graph holds a tree");
        let mut spans = Vec::from(spans);
        let mut arcs = vec![top; words + 1];
        while let Some((own, distance, by_third)) = spans.pop() {
            if distance == 0 {
                continue;
            }
            let sums = chart
                .cells(own, distance)
                .iter()
                .zip(&by_third[1..])
                .map(|(span, factor)| span.get() + factor);
            let (_, number) = arg_max(sums.zip(graph.leaving(own))).expect("a span has a child");
            let arc = &graph.arcs[number];
            let beyond = distance - arc.length();
            let outward = arc.direction();
            let labels = factors
                .of(number)
                .map(|labelled| (self.closed(number, &labelled, beyond), labelled));
            let (_, labelled) = arg_max(labels).expect("an arc has a label");
            let splits = (0..arc.length()).map(|near| (self.open(number, &labelled, near), near));
            let (_, near) = arg_max(splits).expect("an arc has a length");
            arcs[arc.dependent()] = number;
            spans.extend([
                (own, near, labelled.siblings),
                (
                    side(arc.dependent(), 1 - outward),
                    arc.length() - 1 - near,
                    labelled.grandchildren[1 - outward],
                ),
                (side(arc.dependent(), outward), beyond, labelled.grandchildren[outward]),
            ]);
        }
        arcs
    }
}
