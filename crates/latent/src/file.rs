//! The file of a learnt grammar.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input, stored};

use crate::base::{Base, SymbolId};
use crate::grammar::{Content, Grammar, Lexicon, Refinement};
use crate::lexicon::{Emissions, LearntLexicon};

const CONTAINER: Container = Container::new(*b"LATG", "latent-variable grammar", 1);

/// Format version 1.
#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    base: Cow<'a, Base>,
    refinements: Cow<'a, [Refinement]>,
    lexicon: Cow<'a, LearntLexicon>,
}

impl Stored<'_> {
    fn is_sound(&self) -> bool {
        let Self { base, refinements, lexicon } = self;
        let tags = &lexicon.vocabulary.tags;
        let is_sound =
            |(Refinement { weights, frequencies }, emissions): (&Refinement, &Vec<Emissions>)| {
                let fits = |tag: usize| {
                    emissions[tag].is_sound(&tags[tag], weights.states.count(tag as SymbolId))
                };
                weights.is_sound(base)
                    && frequencies.is_sound(&weights.states)
                    && emissions.len() == tags.len()
                    && (0..tags.len()).all(fits)
            };
        base.is_sound()
            && lexicon.vocabulary.is_sound(base.tags())
            && !refinements.is_empty()
            && refinements.len() == lexicon.emissions.len()
            && refinements.iter().zip(&lexicon.emissions).all(is_sound)
    }
}

impl Grammar {
    /// Whether the input is the file of a learnt grammar. Consumes nothing.
    pub fn is_next(input: &mut Input) -> Result<bool, Error> {
        CONTAINER.holds(input)
    }

    /// Reads the file of a learnt grammar.
    pub fn read(input: Input) -> Result<Self, Error> {
        let Stored { base, refinements, lexicon } =
            stored::read(CONTAINER, input, Stored::is_sound)?;
        let mut lexicon = lexicon.into_owned();
        Arc::make_mut(&mut lexicon.vocabulary).index();
        Ok(Self::learnt(base.into_owned(), refinements.into_owned(), lexicon))
    }

    /// Writes the file of a learnt grammar. Any other is an error of kind
    /// [`InvalidInput`](io::ErrorKind::InvalidInput).
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let Content { base, refinements, lexicon: Lexicon::Learnt(lexicon) } = &*self.0 else {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "only a learnt grammar has this format",
            ));
        };
        let base = Cow::Borrowed(base);
        let lexicon = Cow::Borrowed(lexicon);
        stored::write(
            CONTAINER,
            &Stored { base, refinements: refinements.into(), lexicon },
            &mut out,
        )
    }
}
