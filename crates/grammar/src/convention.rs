//! What a grammar's names mean beyond themselves.

use serde::{Deserialize, Serialize};

/// How a grammar's symbols map to treebank labels and its unknown words to classes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Convention {
    #[default]
    Plain,
    /// From [`Extractor`](crate::Extractor): `NP^S`, and `NP^S<DT>` for a part of it.
    Treebank,
    /// `NP_1`, and `@NP_1` for a part of it.
    Berkeley,
    /// disco-dop's unknown-word models `4`, `6` and `base`.
    DiscoDop4,
    DiscoDop6,
    DiscoDopBase,
}

/// Text formats carry a convention in a comment that begins so.
pub(crate) const COMMENT: &str = "# spanwise-convention:";

const NAMES: [(Convention, &str); 5] = [
    (Convention::Treebank, "treebank"),
    (Convention::Berkeley, "berkeley"),
    (Convention::DiscoDop4, "disco-dop-4"),
    (Convention::DiscoDop6, "disco-dop-6"),
    (Convention::DiscoDopBase, "disco-dop-base"),
];

impl Convention {
    pub(crate) fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|known| known.1 == name).map(|known| known.0)
    }

    pub(crate) fn is_disco_dop(self) -> bool {
        matches!(self, Self::DiscoDop4 | Self::DiscoDop6 | Self::DiscoDopBase)
    }

    /// The line that records this in a text file, if any is needed.
    pub(crate) fn comment(self) -> String {
        NAMES
            .iter()
            .filter(|known| known.0 == self)
            .map(|known| format!("{COMMENT} {}\n", known.1))
            .collect()
    }
}
