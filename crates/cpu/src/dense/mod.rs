//! Engines for [`DenseRules`]: a plain reference, the paper's eight parsers and the tuned one.
//!
//! They take no empty sentence.

mod arithmetic;
mod backtrace;
mod certify;
mod exponential;
mod inside_chart;
mod inside_outside;
mod kbest;
mod paper;
mod posteriors;
pub mod potentials;
mod reference;
mod sample;
mod tuned;
mod underflow;
mod weights;

use std::io;
use std::sync::Arc;

use spanwise_engine::{Engine, Proposal};
use spanwise_grammar::{DenseRules, Grammar};
use spanwise_simd::{Backend, Simd, Visitor};

use crate::{Precision, Team};
use certify::Certified;
use inside_outside::InsideOutside;
pub use paper::{Algorithm, Loops};

/// The factored algorithm in `f64` log space. It is slow and always exact.
pub fn reference(rules: Arc<DenseRules>, team: Team) -> Box<dyn Engine> {
    Box::new(reference::Reference { rules, team })
}

/// CKY as register-tiled matrix products, with half the rule products of the factored algorithm.
///
/// That saving needs memory beside the chart. A sentence that would need more than `spare_bytes`
/// of it gets the factored algorithm itself.
pub fn tuned(
    rules: Arc<DenseRules>,
    precision: Precision,
    backend: Backend,
    team: Team,
    spare_bytes: u64,
) -> Box<dyn Engine> {
    struct Make(Arc<DenseRules>, Precision, Backend, Team, u64);

    impl Visitor for Make {
        type Output = Box<dyn Engine>;

        fn visit<S: Simd>(self, simd: S) -> Box<dyn Engine> {
            let Self(rules, precision, backend, team, spare) = self;
            let name = format!("dense ({backend})");
            match precision {
                Precision::Single => Box::new(InsideOutside::new(
                    name,
                    tuned::Tuned::<f32, S>::new(simd, rules, team, spare),
                )),
                Precision::Double => Box::new(InsideOutside::new(
                    name,
                    tuned::Tuned::<f64, S>::new(simd, rules, team, spare),
                )),
            }
        }
    }

    backend.visit(Make(rules, precision, backend, team, spare_bytes))
}

/// One of the eight parsers in Table 1 of Johnson (2011), in `f32`.
///
/// The factored parsers with parallel inner loops add atomically, in whatever order threads
/// arrive, so their last digits vary from run to run.
pub fn paper(
    rules: Arc<DenseRules>,
    algorithm: Algorithm,
    loops: Loops,
    backend: Backend,
    threads: usize,
) -> io::Result<Box<dyn Engine>> {
    struct Make(Arc<DenseRules>, paper::Variant, String);

    impl Visitor for Make {
        type Output = Box<dyn Engine>;

        fn visit<S: Simd>(self, simd: S) -> Box<dyn Engine> {
            Box::new(Certified::new(self.2, paper::Paper::new(simd, self.0, self.1)))
        }
    }

    let name = format!("{algorithm:?}, {loops:?} ({backend})").to_lowercase();
    Ok(backend.visit(Make(rules, paper::Variant::new(algorithm, loops, threads)?, name)))
}

/// The tuned engine in `f32`, for a grammar that changes between sentences. Only the changed rules
/// are written into its tables, and a symbol's total becomes a factor on its lane of each cell.
///
/// `rules` must have the first call's numerators as weights, and `most` bounds all later ones.
pub fn proposal(
    grammar: &Grammar,
    rules: DenseRules,
    most: f64,
    backend: Backend,
    team: Team,
    spare_bytes: u64,
) -> Box<dyn Proposal> {
    struct Make<'a>(&'a Grammar, DenseRules, f64, Team, u64);

    impl Visitor for Make<'_> {
        type Output = Box<dyn Proposal>;

        fn visit<S: Simd>(self, simd: S) -> Box<dyn Proposal> {
            let Self(grammar, rules, most, team, spare) = self;
            Box::new(tuned::TunedProposal::new(
                grammar,
                tuned::Tuned::new(simd, Arc::new(rules), team, spare),
                most,
            ))
        }
    }

    backend.visit(Make(grammar, rules, most, team, spare_bytes))
}
