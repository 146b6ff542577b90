//! Feature extraction: from a graph's arcs to the scores of their factors.

use std::ops::Range;

use spanwise_linear::{Backend, Batch, Row, Vectorised, WIDTH, Weights, add_row};

use crate::best::Best;
use crate::factors::{Factors, larger};
use crate::features::{Factor, Family, Gaps, Parts, Words};
use crate::graph::{Arc, Graph};
use crate::labels::{Candidate, Choice, Choices};
use crate::memo::Memo;
use crate::shortcuts::RARE_LABELS_FROM;
use crate::tree::{OPEN, Tree};

/// Features are looked up once there are this many: enough to hide the wait for the first.
const BATCH_KEYS: usize = 2048;

/// Shared rows are forgotten when there are this many, which bounds their memory.
const MAX_ROWS: usize = 1 << 15;

/// The pruner's share in an arc's score. It also keeps the unpruned decoder from arcs so unlikely
/// that training never saw them.
pub(crate) fn prior(arc: &Arc) -> f32 {
    0.15 * arc.log_odds
}

/// What it costs in training to give a word this head and label.
pub(crate) fn cost(gold: &Tree, head: usize, dependent: usize, label: u16) -> f32 {
    let is_wrong = gold.heads[dependent] != head || gold.labels[dependent] != label;
    f32::from(is_wrong && gold.heads[dependent] != OPEN)
}

/// A sentence, ready to have its factors scored.
#[derive(Clone, Copy)]
pub(crate) struct Extractor<'a> {
    /// Of arcs, siblings and grandchildren.
    pub(crate) families: &'a [Family; 3],
    pub(crate) parts: &'a [Parts; 3],
    pub(crate) choices: &'a Choices,
    pub(crate) words: &'a Words,
    pub(crate) gaps: &'a Gaps,
    pub(crate) graph: &'a Graph,
    pub(crate) weights: &'a dyn Weights,
    pub(crate) backend: Backend,
    /// In training, arcs that differ from this tree get their cost as a bonus.
    pub(crate) gold: Option<&'a Tree>,
    pub(crate) takes_shortcuts: bool,
}

#[derive(Default)]
pub(crate) struct Scratch {
    batch: Batch,
    rows: Vec<Row>,
    /// The rows of groups that ignore a word, which many factors have in common.
    shared: Memo,
    /// The rows that each waiting factor is the sum of.
    terms: Vec<u32>,
    /// One arc's second-order factors.
    sums: Vec<Row>,
    /// By candidate label, that arc's first-order score.
    firsts: Vec<f32>,
}

/// The family and the side of a factor's third word, for an arc's three second-order factors.
pub(crate) fn second_order(direction: usize) -> [(usize, usize); 3] {
    [(1, 1 - direction), (2, 0), (2, 1)]
}

/// An arc whose rows have been requested, and not yet summed.
struct Waiting<'a> {
    arc: usize,
    choice: &'a Choice,
    /// Where its rows begin in [`Scratch::terms`].
    first_term: usize,
}

struct Job<'a> {
    extractor: &'a Extractor<'a>,
    arcs: Range<usize>,
    scratch: &'a mut Scratch,
    factors: &'a mut Factors,
}

impl Vectorised for Job<'_> {
    #[inline(always)]
    fn run(self) {
        self.extractor.score_in_batches(self.arcs, self.scratch, self.factors);
    }
}

impl Extractor<'_> {
    /// Appends the scores of these arcs.
    pub(crate) fn score(&self, arcs: Range<usize>, scratch: &mut Scratch, factors: &mut Factors) {
        Job { extractor: self, arcs, scratch, factors }.run_on(self.backend);
    }

    #[inline(always)]
    fn score_in_batches(&self, arcs: Range<usize>, scratch: &mut Scratch, factors: &mut Factors) {
        let mut waiting = Vec::new();
        let mut next = arcs.start;
        while next < arcs.end {
            if next == arcs.start || scratch.rows.len() > MAX_ROWS {
                scratch.shared.clear(scratch.rows.len());
                scratch.rows.clear();
            }
            while next < arcs.end && scratch.batch.keys().len() < BATCH_KEYS {
                let arc = &self.graph.arcs[next];
                let choice = self.choices.of(self.words, arc.head(), arc.dependent());
                let is_unlikely = self.takes_shortcuts && arc.log_odds < RARE_LABELS_FROM;
                let choice = if is_unlikely { choice.common() } else { choice };
                waiting.push(Waiting { arc: next, choice, first_term: scratch.terms.len() });
                self.request(next, choice, scratch);
                next += 1;
            }
            self.weights.sum(self.backend, &mut scratch.batch, &mut scratch.rows);
            for Waiting { arc, choice, first_term } in waiting.drain(..) {
                self.assemble(arc, choice, first_term, scratch, factors);
            }
            scratch.terms.clear();
        }
    }

    /// Asks for the rows of all of an arc's factors.
    #[inline(always)]
    fn request(&self, number: usize, choice: &Choice, scratch: &mut Scratch) {
        let arc = &self.graph.arcs[number];
        let factor = self.gaps.factor(arc.head(), arc.dependent());
        self.request_factor(0, &factor, choice.blocks, scratch);
        for (thirds, (family, side)) in
            self.graph.thirds(number).into_iter().zip(second_order(arc.direction()))
        {
            self.request_factor(family, &factor.with_third(self.gaps, None, side), 1, scratch);
            for third in self.graph.arcs[thirds].iter().filter(|third| arc.admits(third)) {
                let factor = factor.with_third(self.gaps, Some(third.dependent()), side);
                self.request_factor(family, &factor, 1, scratch);
            }
        }
    }

    #[inline(always)]
    fn request_factor(&self, kind: usize, factor: &Factor, blocks: usize, scratch: &mut Scratch) {
        let Scratch { batch, rows, shared, terms, .. } = scratch;
        let family = &self.families[kind];
        for group in &family.groups {
            let new = (rows.len() + batch.lists()) as u32;
            let row = match group.sharing(kind, factor).filter(|_| kind > 0) {
                Some(key) => shared.get_or_insert(key, new),
                None => new,
            };
            if row == new {
                family.group_keys(group, self.words, &self.parts[kind], factor, batch.keys());
                batch.end_list(blocks);
            }
            terms.push(row);
        }
    }

    /// Adds up an arc's rows, and keeps the labels that can be its best.
    #[inline(always)]
    fn assemble(
        &self,
        number: usize,
        choice: &Choice,
        first_term: usize,
        scratch: &mut Scratch,
        factors: &mut Factors,
    ) {
        let Scratch { rows, terms, sums, firsts, .. } = scratch;
        let arc = &self.graph.arcs[number];
        let thirds = self.graph.thirds(number);
        let first = rows[terms[first_term] as usize..][..choice.blocks].as_flattened();
        firsts.clear();
        firsts.extend(choice.candidates.iter().map(|candidate| {
            let bonus = self
                .gold
                .map_or(0.0, |gold| cost(gold, arc.head(), arc.dependent(), candidate.label));
            pick(first, candidate.slots) + prior(arc) + bonus
        }));
        let mut terms = terms[first_term + 1..].iter();
        let mut ends = [0; 3];
        sums.clear();
        for (kind, thirds) in thirds.into_iter().enumerate() {
            let groups = self.families[1 + kind.min(1)].groups.len();
            let absent = total(rows, &mut terms, groups);
            sums.push(absent);
            for third in &self.graph.arcs[thirds] {
                sums.push(if arc.admits(third) { total(rows, &mut terms, groups) } else { absent });
            }
            ends[kind] = sums.len();
        }
        let lists = [&sums[..ends[0]], &sums[ends[0]..ends[1]], &sums[ends[1]..]];
        let before = factors.labels.len();
        for (candidate, first) in contenders(&choice.candidates, firsts, lists) {
            factors.labels.push(candidate.label);
            factors.scores.extend(lists[0].iter().map(|row| first + pick(row, candidate.common)));
            factors.scores.extend(sums[ends[0]..].iter().map(|row| pick(row, candidate.common)));
        }
        factors.end_arc(self.graph, number, factors.labels.len() - before);
    }
}

/// The sum of the rows that the next `count` terms name.
#[inline(always)]
fn total(rows: &[Row], terms: &mut std::slice::Iter<'_, u32>, count: usize) -> Row {
    let mut sum = [0.0; WIDTH];
    for &row in terms.take(count) {
        add_row(&mut sum, &rows[row as usize]);
    }
    sum
}

/// A label's score in a row.
#[inline(always)]
fn pick(row: &[f32], slots: [u16; 2]) -> f32 {
    row[0] + own(row, slots)
}

/// The same without the slot that all labels share.
#[inline(always)]
fn own(row: &[f32], slots: [u16; 2]) -> f32 {
    let [first, second] = slots.map(|slot| row.get(usize::from(slot)).unwrap_or(&0.0));
    first + second
}

/// The labels with their first-order scores, less those that a strong one beats whatever the third
/// words are. Few are left, and no best tree is lost.
#[inline(always)]
fn contenders<'a>(
    candidates: &'a [Candidate],
    firsts: &'a [f32],
    lists: [&[Row]; 3],
) -> impl Iterator<Item = (&'a Candidate, f32)> {
    let highest = bounds(lists, |_| 0.0).by_slot;
    let best_case = |at: usize| firsts[at] + own(&highest, candidates[at].common);
    let strong = Best::among(0..candidates.len(), best_case);
    let leads = bounds(lists, |row| own(row, candidates[strong].common));
    let can_win = move |&at: &usize| {
        let [first, second] = candidates[at].common.map(usize::from);
        let lead = leads.by_slot.get(first).unwrap_or(&leads.without_slot)
            + highest.get(second).unwrap_or(&0.0);
        at == strong || firsts[at] + lead > firsts[strong]
    };
    (0..candidates.len()).filter(can_win).map(|at| (&candidates[at], firsts[at]))
}

/// The most that a label's second-order weights can add up to.
struct Bounds {
    by_slot: Row,
    /// For a label too rare to have a slot, whose weights are thus 0.
    without_slot: f32,
}

/// How far above `level` the weights can get, with one row from each list.
#[inline(always)]
fn bounds(lists: [&[Row]; 3], level: impl Fn(&Row) -> f32) -> Bounds {
    let mut totals = Bounds { by_slot: [0.0; WIDTH], without_slot: 0.0 };
    for list in lists {
        let mut highest = [f32::MIN; WIDTH];
        let mut without_slot = f32::MIN;
        for row in list {
            let level = level(row);
            for lane in 0..WIDTH {
                highest[lane] = larger(highest[lane], row[lane] - level);
            }
            without_slot = larger(without_slot, -level);
        }
        add_row(&mut totals.by_slot, &highest);
        totals.without_slot += without_slot;
    }
    totals
}
