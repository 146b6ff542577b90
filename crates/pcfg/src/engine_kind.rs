//! The engines that a user can ask for by name.

use std::fmt;
use std::str::FromStr;

use spanwise_cpu::dense::{Algorithm, Loops};

/// Where sentences are parsed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Device {
    /// On the processor.
    #[default]
    Cpu,
    /// On an NVIDIA GPU: scores, best trees and expected counts, for dense grammars. The processor
    /// does all else, and takes the sentences that need more than `f32`.
    Cuda,
}

/// Which GPU [`Device::Cuda`] means, among those that `CUDA_VISIBLE_DEVICES` leaves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gpu {
    /// The one with this number, counted from 0.
    Number(usize),
    /// That of the process with this rank on its machine. Ranks take the GPUs in turn.
    ForLocalRank(usize),
}

/// Which engine parses. Made from its name, such as `"auto"` or `"factored-outer"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct EngineKind(pub(crate) Kind);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Kind {
    #[default]
    Auto,
    Dense,
    Sparse,
    Reference,
    Paper(Algorithm, Loops),
}

const NAMES: [(&str, Kind); 12] = [
    ("auto", Kind::Auto),
    ("dense", Kind::Dense),
    ("sparse", Kind::Sparse),
    ("reference", Kind::Reference),
    ("baseline", Kind::Paper(Algorithm::Baseline, Loops::Serial)),
    ("baseline-outer", Kind::Paper(Algorithm::Baseline, Loops::Outer)),
    ("baseline-inner", Kind::Paper(Algorithm::Baseline, Loops::Inner)),
    ("baseline-both", Kind::Paper(Algorithm::Baseline, Loops::Both)),
    ("factored", Kind::Paper(Algorithm::Factored, Loops::Serial)),
    ("factored-outer", Kind::Paper(Algorithm::Factored, Loops::Outer)),
    ("factored-inner", Kind::Paper(Algorithm::Factored, Loops::Inner)),
    ("factored-both", Kind::Paper(Algorithm::Factored, Loops::Both)),
];

impl EngineKind {
    /// Every engine's name.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|(name, _)| *name)
    }
}

impl FromStr for EngineKind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = NAMES.iter().find(|(known, _)| *known == name);
        found.map(|&(_, kind)| Self(kind)).ok_or_else(|| {
            format!(
                "no engine {name:?}; there are {}",
                Self::names().collect::<Vec<_>>().join(", ")
            )
        })
    }
}

impl fmt::Display for EngineKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().filter(|(_, kind)| *kind == self.0).try_for_each(|(name, _)| f.pad(name))
    }
}
