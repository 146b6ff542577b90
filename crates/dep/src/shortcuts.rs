//! What a parser skips for speed, beyond the pruning that it was trained with: heads that are not
//! worth the pruner's time, arcs that would cross likely ones, and rare labels on unlikely arcs.

use serde::{Deserialize, Serialize};

use crate::features::{Factor, Gaps, Words};
use crate::graph::Arc;
use crate::tree::Tree;

/// Coarse tags count modulo this, so that a set of them is one word.
const TAGS: usize = 64;

/// A kind of head is ruled out if it was the right one less than once in so many chances.
const ODDS_AGAINST: u64 = 3000;

/// Added to the times that it was, in fifths, so that a kind must have had 600 chances.
const FIFTHS_OF_DOUBT: u64 = 1;

/// Of its weight, an arc keeps this much against one that it crosses, and three times the share of
/// crossed arcs in the treebank.
const LEAST_TOLERANCE: f32 = 0.05;

/// A word keeps the heads with this share of its likeliest one's weight.
const KEPT_SHARE: f32 = 0.001;

/// An arc whose log odds are below this, by the pruner, is not offered the rare labels.
pub(crate) const RARE_LABELS_FROM: f32 = -3.0;

/// What is learnt about a treebank's trees.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Shortcuts {
    /// By a dependent's tag and [where a head lies](Factor::placement), the tags that such a head
    /// hardly ever has.
    unlikely_heads: Vec<u64>,
    /// The share of arcs that another crosses.
    crossed: f32,
}

fn row(words: &Words, dependent: usize, factor: &Factor) -> usize {
    words.coarse(dependent) as usize % TAGS * Factor::PLACEMENTS + factor.placement()
}

fn cross(first: [usize; 2], second: [usize; 2]) -> bool {
    (first[0] < second[0] && second[0] < first[1] && first[1] < second[1])
        | (second[0] < first[0] && first[0] < second[1] && second[1] < first[1])
}

fn ends(head: usize, dependent: usize) -> [usize; 2] {
    [head.min(dependent), head.max(dependent)]
}

/// Each word's arcs, of a list in the order of its dependents.
fn by_word(arcs: &[Arc]) -> impl Iterator<Item = &[Arc]> {
    arcs.chunk_by(|a, b| a.dependent == b.dependent)
}

/// The pruner's distribution over each word's heads, summed from the left.
struct HeadChances {
    /// At `(word − 1) · width + position`: the chance that the word's head is before that position.
    before: Vec<f32>,
    /// The positions, from the root's 0 to one past the last word.
    width: usize,
}

impl HeadChances {
    fn new(arcs: &[Arc]) -> Self {
        let words = by_word(arcs).count();
        let width = words + 2;
        let mut before = vec![0.0; words * width];
        for (own, row) in by_word(arcs).zip(before.chunks_mut(width)) {
            for arc in own {
                row[arc.head() + 1] = arc.log_odds.exp();
            }
            let scale = own.iter().map(|arc| row[arc.head() + 1]).sum::<f32>().recip();
            let mut odds_so_far = 0.0;
            for cell in row {
                odds_so_far += *cell;
                *cell = odds_so_far * scale;
            }
        }
        Self { before, width }
    }

    /// The chance that a word's head is at `left`, at `right` or between them.
    fn between(&self, word: usize, left: usize, right: usize) -> f32 {
        let row = &self.before[(word - 1) * self.width..];
        row[right + 1] - row[left]
    }
}

impl Shortcuts {
    pub(crate) fn learn<'a>(trees: impl Iterator<Item = (&'a Words, &'a Tree)>) -> Self {
        #[derive(Clone, Copy, Default)]
        struct Seen {
            pairs: u64,
            arcs: u64,
        }
        let mut seen = vec![[Seen::default(); TAGS]; TAGS * Factor::PLACEMENTS];
        let mut gaps = Gaps::default();
        // One arc of each kind is assumed, so that a tiny treebank does not rule out crossing.
        let mut arcs = 2;
        let mut crossed = 1;
        for (words, tree) in trees {
            gaps.fill(words);
            for dependent in tree.attached() {
                for head in (0..=words.len()).filter(|&head| head != dependent) {
                    let row = row(words, dependent, &gaps.factor(head, dependent));
                    let seen = &mut seen[row][words.coarse(head) as usize % TAGS];
                    seen.pairs += 1;
                    seen.arcs += u64::from(tree.heads[dependent] == head);
                }
                let arc = |word| ends(tree.heads[word], word);
                arcs += 1;
                crossed +=
                    usize::from(tree.attached().any(|word| cross(arc(dependent), arc(word))));
            }
        }
        let unlikely = |row: &[Seen; TAGS]| {
            let is_unlikely =
                |seen: &Seen| (5 * seen.arcs + FIFTHS_OF_DOUBT) * ODDS_AGAINST < 5 * seen.pairs;
            row.iter().rev().fold(0, |bits, seen| bits << 1 | u64::from(is_unlikely(seen)))
        };
        Self {
            unlikely_heads: seen.iter().map(unlikely).collect(),
            crossed: crossed as f32 / arcs as f32,
        }
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.unlikely_heads.len() == TAGS * Factor::PLACEMENTS
            && (0.0..=1.0).contains(&self.crossed)
    }

    /// Whether the pruner need not score this arc. The root and the word before always remain.
    #[inline(always)]
    pub(crate) fn rules_out(
        &self,
        words: &Words,
        head: usize,
        dependent: usize,
        factor: &Factor,
    ) -> bool {
        let tags = self.unlikely_heads[row(words, dependent, factor)];
        tags >> (words.coarse(head) as usize % TAGS) & 1 == 1 && head != 0 && head + 1 != dependent
    }

    /// The pruner judges each word alone. This weighs an arc by how well the words under it can do
    /// without crossing it, as one round of belief propagation would, and drops the lightest:
    ///
    /// ```text
    /// weight(h → d) = p(h → d) · ∏ over w ≠ d from h to d of 1 − (1 − tolerance) · p(w conflicts)
    /// ```
    ///
    /// A word between the two conflicts if its head is outside them, and `h` if its head is not.
    /// `arcs` are in the order of their dependents, and every word has one.
    pub(crate) fn thin(&self, arcs: &[Arc]) -> Vec<Arc> {
        let penalty = (1.0 - LEAST_TOLERANCE - 3.0 * self.crossed).max(0.0);
        let heads = HeadChances::new(arcs);
        // In proportion to the formula's, which is all that comparing one word's heads needs.
        let weight = |arc: &Arc| {
            let head = arc.head();
            let dependent = arc.dependent();
            let [left, right] = ends(head.max(1), dependent);
            let conflict = |word: usize| {
                let inside = heads.between(word, left, right);
                if word == head { inside } else { 1.0 - inside }
            };
            let others = if dependent == left { left + 1..right + 1 } else { left..right };
            arc.log_odds.exp() * others.map(|word| 1.0 - penalty * conflict(word)).product::<f32>()
        };
        let mut kept = Vec::with_capacity(arcs.len());
        let mut weights = Vec::new();
        for own in by_word(arcs) {
            weights.clear();
            weights.extend(own.iter().map(|arc| if own.len() > 1 { weight(arc) } else { 1.0 }));
            let least = KEPT_SHARE * weights.iter().copied().fold(0.0, f32::max);
            for (&arc, &weight) in own.iter().zip(&weights) {
                if weight >= least {
                    kept.push(arc);
                }
            }
        }
        kept
    }
}

#[test]
fn an_arc_over_a_word_with_a_sure_head_outside_it_is_dropped() {
    // Word 1 may hang from 2 or 4. The second would cross 5 → 3, which is certain.
    let arcs = [(2, 1, 0.0), (4, 1, -4.5), (4, 2, 0.0), (5, 3, 0.0), (5, 4, 0.0), (0, 5, 0.0)]
        .map(|(head, dependent, log_odds)| Arc { head, dependent, log_odds });
    let heads = |crossed| {
        let kept = Shortcuts { unlikely_heads: Vec::new(), crossed }.thin(&arcs);
        Vec::from_iter(kept.iter().map(Arc::head))
    };
    assert_eq!((heads(0.0), heads(0.1)), (vec![2, 4, 5, 5, 0], vec![2, 4, 4, 5, 5, 0]));
}
