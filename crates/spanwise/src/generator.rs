//! Drawing sentences from any grammar.

use spanwise_grammar::FeatureGenerator;
use spanwise_pcfg as pcfg;

use crate::{Error, ErrorKind, Grammar, Message, Result, Setting};

/// An endless, seeded stream of a grammar's sentences.
///
/// Rules are chosen in proportion to their weights, or with equal chances among those whose
/// features fit. A draw that passes the length limit or comes to a dead end is made again.
#[derive(Debug)]
pub struct Generator<'g> {
    source: Source<'g>,
    max_length: usize,
}

#[derive(Debug)]
enum Source<'g> {
    ContextFree(pcfg::Generator<'g>),
    Features(FeatureGenerator<'g>),
    /// Why the model cannot generate, as a product or an ensemble cannot.
    Refusal(Error),
}

impl Grammar {
    /// Its sentences of at most `max_length` words.
    pub fn generate(&self, max_length: usize, seed: u64) -> Generator<'_> {
        let source = self.source(max_length, seed).unwrap_or_else(Source::Refusal);
        Generator { source, max_length }
    }

    fn source(&self, max_length: usize, seed: u64) -> Result<Source<'_>> {
        self.model.require_distribution()?;
        if let Some(grammar) = self.features() {
            return Ok(Source::Features(FeatureGenerator::new(grammar, max_length, seed)));
        }
        let no_rules =
            || Error::new(ErrorKind::Grammar, "this model has no rules to draw sentences from");
        let grammar = self.model.backbone().ok_or_else(no_rules)?;
        Ok(Source::ContextFree(pcfg::Generator::new(grammar, max_length, seed)))
    }
}

impl<'g> Generator<'g> {
    /// The next sentence.
    pub fn sentence(&mut self) -> Result<Vec<&'g str>> {
        let found = match &mut self.source {
            Source::ContextFree(generator) => generator.sentence().ok(),
            Source::Features(generator) => generator.sentence(),
            Source::Refusal(error) => return Err(error.clone()),
        };
        found.ok_or_else(|| {
            let text = format!(
                "the grammar's derivations almost never end within {} words",
                self.max_length
            );
            Error::new(ErrorKind::Grammar, Message::from(text).citing(Setting::MaxLength))
        })
    }

    /// How many draws have been made again.
    pub fn rejected(&self) -> u64 {
        match &self.source {
            Source::ContextFree(generator) => generator.rejected(),
            Source::Features(generator) => generator.rejected(),
            Source::Refusal(_) => 0,
        }
    }
}
