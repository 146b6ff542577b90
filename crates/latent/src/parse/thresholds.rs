//! How hard each coarse pass prunes.

/// An edge within this factor of a threshold was nearly pruned.
pub(super) const CLOSE: f32 = 10.0;

/// After too many such edges, the thresholds are [lowered](Thresholds::lowered) by this.
pub(super) const CAUTIOUS: f32 = 5e-3;

/// A longer sentence than this has its posteriors spread over more edges, so it starts with the
/// thresholds lowered by [`LONG`].
const SHORT_WORDS: usize = 40;
const LONG: f32 = 0.1;

/// For a longer sentence than this, a cautious second try would take too much memory.
pub(super) const RETRIED_WORDS: usize = 100;

/// After an attempt that finds no tree, the thresholds are lowered by this.
pub(super) const WIDER: f32 = 1e-3;

/// They are raised by this each time that the edges which they keep are over the memory limit.
const HARDER: f32 = 10.0;

/// The first pass prunes no harder than this, which leaves little but its own best tree.
const HARDEST: f32 = 0.02;

/// In a sentence of more words than this, a constituent has at most [`WIDEST`] of them, unless it
/// begins the sentence. The first pass then takes time in proportion to the length, and not its cube.
const VERY_LONG_WORDS: usize = 400;
const WIDEST: usize = 200;

/// The most words in a constituent that does not begin the sentence.
pub(super) fn widest_constituent(words: usize) -> usize {
    if words > VERY_LONG_WORDS { WIDEST } else { words }
}

/// The least posterior that keeps an edge, in each pass.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    pub(super) unsplit: f32,
    pub(super) narrow: f32,
    pub(super) last_but_one: f32,
    /// The expected number of a tree's edges that may come [close](CLOSE) to the first two.
    pub(super) close_calls: f32,
}

impl Thresholds {
    /// Chosen on slices of the training trees of GUM and CRAFT. The more cycles a grammar has been
    /// through, the less its first projections know of it.
    pub(super) fn after(cycles: usize) -> Self {
        match cycles {
            ..=4 => {
                Self { unsplit: 1e-5, narrow: 5e-5, last_but_one: 3e-4, close_calls: f32::INFINITY }
            }
            _ => Self { unsplit: 3e-6, narrow: 2e-5, last_but_one: 3e-4, close_calls: 0.2 },
        }
    }

    /// A grammar of few cycles needs no more care on long sentences.
    pub(super) fn for_length(self, words: usize) -> Self {
        if words > SHORT_WORDS && self.close_calls.is_finite() { self.lowered(LONG) } else { self }
    }

    /// Thresholds that keep fewer edges, unless these are the hardest.
    pub(super) fn raised(self) -> Option<Self> {
        Some(self.lowered(HARDER)).filter(|raised| raised.unsplit <= HARDEST)
    }

    /// The first multiplied by `factor`. The later passes are wrong less often, and cost more to widen.
    pub(super) fn lowered(self, factor: f32) -> Self {
        Self {
            unsplit: factor * self.unsplit,
            narrow: factor.sqrt() * self.narrow,
            last_but_one: factor.sqrt().sqrt() * self.last_but_one,
            ..self
        }
    }
}
