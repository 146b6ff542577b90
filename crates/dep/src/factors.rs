//! The scores of all the factors of a graph: what the decoders maximise.

use crate::graph::Graph;

/// For each arc and each label that may be its best, three lists of scores: by sibling, by left
/// grandchild and by right grandchild. Each begins with the score for an absent word and goes on as
/// [`Graph::thirds`]. The first-order score is included in the first list.
#[derive(Default)]
pub(crate) struct Factors {
    arcs: Vec<Entry>,
    pub(crate) labels: Vec<u16>,
    pub(crate) scores: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Entry {
    first_label: u32,
    labels: u16,
    lengths: [u16; 3],
    first_score: usize,
}

/// An arc under one label.
#[derive(Clone, Copy)]
pub(crate) struct Labelled<'a> {
    /// Its place in [`Factors::labels`].
    pub(crate) number: usize,
    pub(crate) siblings: &'a [f32],
    /// Left and right.
    pub(crate) grandchildren: [&'a [f32]; 2],
}

impl Factors {
    pub(crate) fn clear(&mut self) {
        self.arcs.clear();
        self.labels.clear();
        self.scores.clear();
    }

    /// Makes an arc of the last `labels` labels and their scores.
    pub(crate) fn end_arc(&mut self, graph: &Graph, arc: usize, labels: usize) {
        let lengths = graph.thirds(arc).map(|thirds| 1 + thirds.len());
        self.arcs.push(Entry {
            first_label: (self.labels.len() - labels) as u32,
            labels: labels as u16,
            lengths: lengths.map(|length| length as u16),
            first_score: self.scores.len() - labels * lengths.iter().sum::<usize>(),
        });
    }

    pub(crate) fn append(&mut self, later: &Self) {
        let labels = self.labels.len() as u32;
        let scores = self.scores.len();
        self.arcs.extend(later.arcs.iter().map(|entry| Entry {
            first_label: entry.first_label + labels,
            first_score: entry.first_score + scores,
            ..*entry
        }));
        self.labels.extend(&later.labels);
        self.scores.extend(&later.scores);
    }

    #[inline(always)]
    pub(crate) fn of(&self, arc: usize) -> impl Iterator<Item = Labelled<'_>> {
        let Entry { first_label, labels, lengths, first_score } = self.arcs[arc];
        let [siblings, left, right] = lengths.map(usize::from);
        let mut rest = &self.scores[first_score..];
        (first_label as usize..first_label as usize + usize::from(labels)).map(move |number| {
            let mut take = |length: usize| {
                let list;
                (list, rest) = rest.split_at(length);
                list
            };
            Labelled { number, siblings: take(siblings), grandchildren: [take(left), take(right)] }
        })
    }

    /// An arc's best score and label, given the arcs to its third words.
    #[inline]
    pub(crate) fn best_label(
        &self,
        graph: &Graph,
        arc: usize,
        thirds: [Option<usize>; 3],
    ) -> ScoredLabel {
        let ranges = graph.thirds(arc);
        let [sibling, left, right] =
            [0, 1, 2].map(|at| thirds[at].map_or(0, |third| 1 + third - ranges[at].start));
        let mut best = ScoredLabel { label: 0, score: f32::NEG_INFINITY };
        for Labelled { number, siblings, grandchildren } in self.of(arc) {
            let score = siblings[sibling] + grandchildren[0][left] + grandchildren[1][right];
            if score > best.score {
                best = ScoredLabel { label: self.labels[number], score };
            }
        }
        best
    }
}

/// An arc's label, with the sum of the arc's factors under it.
#[derive(Clone, Copy, Default)]
pub(crate) struct ScoredLabel {
    pub(crate) label: u16,
    pub(crate) score: f32,
}

/// One instruction, where `f32::max` would also look for NaN.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}
