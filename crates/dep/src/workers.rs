//! How many threads share each phase of one sentence's parse.

use spanwise_linear::Backend;
use spanwise_team::{Machine, Team};

#[derive(Clone, Copy)]
pub(crate) enum Phase {
    Pruning,
    Extraction,
    Decoding,
    Rearranging,
}

impl Phase {
    /// The least work that is worth another thread: pairs of words to prune, factors to score,
    /// steps of a wave of the decoder, and arcs to try in a rearrangement.
    fn work_per_thread(self) -> usize {
        match self {
            Self::Pruning | Self::Rearranging => 400,
            Self::Extraction => 200,
            Self::Decoding => 3000,
        }
    }
}

/// The threads for one sentence.
#[derive(Clone, Copy)]
pub(crate) struct Parallelism<'a> {
    pub(crate) team: &'a Team,
    /// 1 when the team is busy with other sentences.
    pub(crate) most: usize,
    /// Use them all however small the work is.
    pub(crate) is_forced: bool,
    pub(crate) backend: Backend,
}

/// The threads for one phase of one sentence.
#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub(crate) team: &'a Team,
    pub(crate) count: usize,
}

impl<'a> Parallelism<'a> {
    /// Up to so many of a machine's threads, as far as the work repays them.
    pub(crate) fn on(machine: &'a Machine, most: usize) -> Self {
        Self { team: machine.team(), most, is_forced: false, backend: machine.backend() }
    }

    pub(crate) fn for_phase(&self, phase: Phase, work: usize) -> Workers<'a> {
        let wanted = (work / phase.work_per_thread()).clamp(1, self.most);
        let is_worth_waking = work > 20 * phase.work_per_thread() && self.team.is_free();
        let count = if is_worth_waking { wanted } else { self.team.awake(wanted) };
        Workers { team: self.team, count: if self.is_forced { self.most } else { count } }
    }
}
