//! A cheap first-order model without labels, which picks each word's likely heads.

use spanwise_linear::{Backend, Hasher, Logistic, Table, Vectorised, Weight};
use spanwise_team::{Pool, Team};

use crate::MAX_EXACT_WORDS;
use crate::features::{Family, Gaps, Parts, Words};
use crate::graph::{Arc, Graph};
use crate::shortcuts::Shortcuts;
use crate::tree::OPEN;

/// How many heads a word keeps.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Pruning<'a> {
    /// The likeliest few, less those that any shortcuts drop.
    Likely(Option<&'a Shortcuts>),
    /// All of them.
    None,
}

impl<'a> Pruning<'a> {
    pub(crate) fn of(is_exact: bool, words: usize, shortcuts: Option<&'a Shortcuts>) -> Self {
        if is_exact && words <= MAX_EXACT_WORDS { Self::None } else { Self::Likely(shortcuts) }
    }

    pub(crate) fn shortcuts(self) -> Option<&'a Shortcuts> {
        match self {
            Self::Likely(shortcuts) => shortcuts,
            Self::None => None,
        }
    }
}

/// A word keeps up to so many heads, none with log odds further than this below its likeliest.
const MAX_HEADS: usize = 8;
const MARGIN: f32 = 5.0;

/// Where shortcuts will drop some, it starts with more.
const MAX_HEADS_TO_THIN: usize = 10;

/// The features of one word with each of its possible heads.
#[derive(Default)]
pub(crate) struct HeadScores {
    places: Vec<u64>,
    ends: Vec<usize>,
    log_odds: Vec<f32>,
}

/// A sentence as the pruner sees it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) family: &'a Family,
    pub(crate) words: &'a Words,
    pub(crate) gaps: &'a Gaps,
    pub(crate) parts: &'a Parts,
    pub(crate) pruning: Pruning<'a>,
    pub(crate) backend: Backend,
}

impl HeadScores {
    fn fill<W: Weight>(&mut self, view: View<'_>, table: &Table<W>, dependent: usize) {
        Job(self, view, table, dependent).run_on(view.backend);
    }
}

struct Job<'a, W>(&'a mut HeadScores, View<'a>, &'a Table<W>, usize);

impl<W: Weight> Vectorised for Job<'_, W> {
    #[inline(always)]
    fn run(self) {
        let Self(HeadScores { places, ends, log_odds: scores }, view, table, dependent) = self;
        places.clear();
        ends.clear();
        for head in 0..=view.words.len() {
            let factor = view.gaps.factor(head, dependent);
            let is_ruled_out =
                |shortcuts: &Shortcuts| shortcuts.rules_out(view.words, head, dependent, &factor);
            if head != dependent && !view.pruning.shortcuts().is_some_and(is_ruled_out) {
                view.family.keys(view.words, view.parts, &factor, places);
            }
            ends.push(places.len());
        }
        table.hasher().place_all(places);
        let mut start = 0;
        scores.clear();
        for &end in ends.iter() {
            scores.push(match &places[std::mem::replace(&mut start, end)..end] {
                [] => f32::NEG_INFINITY,
                places => table.total(places),
            });
        }
        let best = scores.iter().copied().fold(f32::MIN, f32::max);
        scores.iter_mut().for_each(|score| *score -= best);
    }
}

/// The arcs worth scoring in full, and those to the `required` heads. They hold a projective tree.
pub(crate) fn prune(
    view: View<'_>,
    table: &Table<i16>,
    required: Option<&[usize]>,
    (team, workers): (&Team, usize),
    scratch: &Pool<HeadScores>,
) -> Graph {
    let words = view.words.len();
    let mut matrix = vec![0.0; words * (words + 1)];
    team.for_each_with(
        workers,
        matrix.chunks_mut(words + 1).zip(1..),
        scratch,
        |scores, (row, dependent)| {
            scores.fill(view, table, dependent);
            row.copy_from_slice(&scores.log_odds);
        },
    );
    let select = |margin: f32, most: usize, with_chain: bool| {
        let mut arcs: Vec<Arc> = Vec::new();
        for (row, dependent) in matrix.chunks(words + 1).zip(1..) {
            let arc = |head: usize| Arc {
                head: head as u16,
                dependent: dependent as u16,
                log_odds: row[head],
            };
            let start = arcs.len();
            arcs.extend(
                (0..=words)
                    .filter(|&head| row[head] > f32::NEG_INFINITY && row[head] >= -margin)
                    .map(arc),
            );
            if arcs.len() - start > most {
                arcs[start..].sort_by(|a, b| b.log_odds.total_cmp(&a.log_odds));
                arcs.truncate(start + most);
            }
            let chain = with_chain.then_some(dependent - 1);
            for head in required
                .map(|heads| heads[dependent])
                .filter(|&head| head != OPEN)
                .into_iter()
                .chain(chain)
            {
                if arcs[start..].iter().all(|arc| arc.head() != head) {
                    arcs.push(arc(head));
                }
            }
        }
        arcs
    };
    if let Pruning::None = view.pruning {
        return Graph::new(words, select(f32::INFINITY, usize::MAX, false));
    }
    let with_tree = |arcs| Some(Graph::new(words, arcs)).filter(Graph::has_tree);
    let most = if view.pruning.shortcuts().is_some() { MAX_HEADS_TO_THIN } else { MAX_HEADS };
    let likely = select(MARGIN, most, false);
    let thinned = view.pruning.shortcuts().and_then(|shortcuts| with_tree(shortcuts.thin(&likely)));
    // Each word under the one before it is a tree, if a poor one.
    thinned
        .or_else(|| with_tree(likely))
        .unwrap_or_else(|| Graph::new(words, select(f32::INFINITY, MAX_HEADS, true)))
}

/// Fits each word's distribution over heads to the given heads, by one pass of AdaGrad.
pub(crate) fn train(
    family: &Family,
    hasher: Hasher,
    examples: &[(&Words, &[usize])],
    backend: Backend,
) -> Table<i16> {
    const RATE: f32 = 0.1;
    let mut learner = Logistic::new(hasher, RATE);
    let mut gaps = Gaps::default();
    let mut parts = Parts::default();
    let mut scores = HeadScores::default();
    for &(words, heads) in examples {
        gaps.fill(words);
        family.fill(words, &mut parts);
        for (dependent, &right) in
            heads.iter().enumerate().skip(1).filter(|(_, head)| **head != OPEN)
        {
            scores.fill(
                View { family, words, gaps: &gaps, parts: &parts, pruning: Pruning::None, backend },
                learner.weights(),
                dependent,
            );
            scores.log_odds.iter_mut().for_each(|odds| *odds = odds.exp());
            let total = scores.log_odds.iter().sum::<f32>();
            let mut start = 0;
            for (head, (&end, odds)) in scores.ends.iter().zip(&scores.log_odds).enumerate() {
                let places = &scores.places[std::mem::replace(&mut start, end)..end];
                let gradient = f32::from(head == right) - odds / total;
                learner.learn(places.iter().map(|&place| place as usize), gradient);
            }
        }
    }
    learner.rounded()
}
