//! A cheap first-order model without labels, which picks each word's likely heads.

use spanwise_linear::{Backend, Hasher, Logistic, Table, Vectorised, Weight};
use spanwise_team::Pool;

use crate::MAX_EXACT_WORDS;
use crate::features::{Family, Gaps, Parts, Words};
use crate::graph::{Arc, Graph};
use crate::shortcuts::Shortcuts;
use crate::tree::OPEN;
use crate::workers::Workers;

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
    /// Where the features' weights are in the table, head after head.
    places: Vec<u64>,
    /// By head, where its places end. A head that is ruled out has none.
    ends: Vec<usize>,
    /// By head, against the likeliest.
    log_odds: Vec<f32>,
}

/// A pruner's features and their weights.
#[derive(Clone, Copy)]
pub(crate) struct Pruner<'a> {
    pub(crate) family: &'a Family,
    pub(crate) table: &'a Table<i16>,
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
        Job { scores: self, view, table, dependent }.run_on(view.backend);
    }
}

struct Job<'a, W> {
    scores: &'a mut HeadScores,
    view: View<'a>,
    table: &'a Table<W>,
    dependent: usize,
}

impl<W: Weight> Vectorised for Job<'_, W> {
    #[inline(always)]
    fn run(self) {
        let Self { scores: HeadScores { places, ends, log_odds }, view, table, dependent } = self;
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
        log_odds.clear();
        for &end in ends.iter() {
            let is_ruled_out = start == end;
            log_odds.push(if is_ruled_out {
                f32::NEG_INFINITY
            } else {
                table.total(&places[start..end])
            });
            start = end;
        }
        let best = log_odds.iter().copied().fold(f32::MIN, f32::max);
        for score in log_odds {
            *score -= best;
        }
    }
}

/// The arcs worth scoring in full, and those to the `required` heads. They hold a projective tree.
pub(crate) fn prune(
    view: View<'_>,
    table: &Table<i16>,
    required: Option<&[usize]>,
    workers: Workers<'_>,
    scratch: &Pool<HeadScores>,
) -> Graph {
    let words = view.words.len();
    let mut log_odds = vec![0.0; words * (words + 1)];
    let rows = log_odds.chunks_mut(words + 1).zip(1..);
    workers.team.for_each_with(workers.count, rows, scratch, |scores, (row, dependent)| {
        scores.fill(view, table, dependent);
        row.copy_from_slice(&scores.log_odds);
    });
    let scores = ArcScores { words, log_odds, required };

    let Pruning::Likely(shortcuts) = view.pruning else {
        return Graph::new(words, scores.select(Selection::ALL));
    };
    let most = if shortcuts.is_some() { MAX_HEADS_TO_THIN } else { MAX_HEADS };
    let likely = scores.select(Selection { margin: MARGIN, most, has_chain: false });
    let if_it_has_a_tree = |arcs| Some(Graph::new(words, arcs)).filter(Graph::has_tree);
    shortcuts
        .and_then(|shortcuts| if_it_has_a_tree(shortcuts.thin(&likely)))
        .or_else(|| if_it_has_a_tree(likely))
        .unwrap_or_else(|| Graph::new(words, scores.select(Selection::LAST_RESORT)))
}

/// Which heads each word keeps.
#[derive(Clone, Copy)]
struct Selection {
    /// How far their log odds may be below the likeliest's.
    margin: f32,
    most: usize,
    /// Whether it also keeps the word before it. Those arcs make a tree, if a poor one.
    has_chain: bool,
}

impl Selection {
    const ALL: Self = Self { margin: f32::INFINITY, most: usize::MAX, has_chain: false };
    const LAST_RESORT: Self = Self { margin: f32::INFINITY, most: MAX_HEADS, has_chain: true };
}

/// The pruner's scores of all arcs of a sentence.
struct ArcScores<'a> {
    words: usize,
    /// By dependent from 1, and then by head from 0.
    log_odds: Vec<f32>,
    /// By dependent, a head that is kept whatever its score.
    required: Option<&'a [usize]>,
}

impl ArcScores<'_> {
    /// Arcs in the order of their dependents.
    fn select(&self, selection: Selection) -> Vec<Arc> {
        let mut arcs: Vec<Arc> = Vec::new();
        for (row, dependent) in self.log_odds.chunks(self.words + 1).zip(1..) {
            let arc_from = |head: usize| Arc {
                head: head as u16,
                dependent: dependent as u16,
                log_odds: row[head],
            };
            let is_likely =
                |&head: &usize| row[head] > f32::NEG_INFINITY && row[head] >= -selection.margin;
            let start = arcs.len();
            arcs.extend((0..=self.words).filter(is_likely).map(arc_from));
            if arcs.len() - start > selection.most {
                arcs[start..].sort_by(|a, b| b.log_odds.total_cmp(&a.log_odds));
                arcs.truncate(start + selection.most);
            }
            let required = self.required.map(|heads| heads[dependent]).filter(|&head| head != OPEN);
            let word_before = selection.has_chain.then_some(dependent - 1);
            for head in required.into_iter().chain(word_before) {
                if arcs[start..].iter().all(|arc| arc.head() != head) {
                    arcs.push(arc_from(head));
                }
            }
        }
        arcs
    }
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
    let mut odds = Vec::new();
    for &(words, heads) in examples {
        gaps.fill(words);
        family.fill(words, &mut parts);
        let view =
            View { family, words, gaps: &gaps, parts: &parts, pruning: Pruning::None, backend };
        for (dependent, &gold_head) in heads.iter().enumerate().skip(1) {
            if gold_head == OPEN {
                continue;
            }
            scores.fill(view, learner.weights(), dependent);
            odds.clear();
            odds.extend(scores.log_odds.iter().map(|log_odds| log_odds.exp()));
            let total: f32 = odds.iter().sum();
            let mut start = 0;
            for (head, &end) in scores.ends.iter().enumerate() {
                let gradient = f32::from(head == gold_head) - odds[head] / total;
                learner
                    .learn(scores.places[start..end].iter().map(|&place| place as usize), gradient);
                start = end;
            }
        }
    }
    learner.rounded()
}
