//! A latent-variable grammar where an ordinary one is expected.

use std::io::{self, Write};
use std::sync::OnceLock;

use crate::rules::{ContextFree, LatentGrammar};
use crate::{Format, Message};

#[derive(Debug)]
pub(crate) struct Latent {
    pub(crate) grammar: LatentGrammar,
    /// Made on first use: it has millions of rules.
    expanded: OnceLock<ContextFree>,
}

/// Why a product cannot do what needs one distribution over sentences.
pub(crate) const NO_DISTRIBUTION: &str =
    "a product of grammars gives trees but no probabilities; use a single grammar";

/// Fails if this format cannot hold a product of so many grammars.
pub(crate) fn check_format(grammars: usize, format: Format) -> io::Result<()> {
    match grammars > 1 && format != Format::Compiled {
        true => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "only .swg can hold a product of grammars",
        )),
        false => Ok(()),
    }
}

impl Latent {
    pub(crate) fn new(grammar: LatentGrammar) -> Self {
        Self { grammar, expanded: OnceLock::new() }
    }

    pub(crate) fn is_product(&self) -> bool {
        self.grammar.grammars() > 1
    }

    pub(crate) fn expanded(&self) -> &ContextFree {
        // It fails only with no rule or with 2³¹, which is more than memory holds.
        self.expanded.get_or_init(|| {
            self.grammar.expanded().expect("a latent-variable grammar has an ordinary form")
        })
    }

    /// Returns what the format loses.
    pub(crate) fn write(&self, format: Format, out: impl Write) -> io::Result<Vec<Message>> {
        check_format(self.grammar.grammars(), format)?;
        if format == Format::Compiled {
            return self.grammar.write(out).map(|()| Vec::new());
        }
        let loss = "the states have become symbols and all unknown words one <unk>, so parsing will be \
                    slower and less accurate; .swg keeps a latent-variable grammar whole";
        Ok([loss.into()].into_iter().chain(self.expanded().export(format, out)?).collect())
    }
}
