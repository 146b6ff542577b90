//! Engines for [`SparseRules`], which take any grammar: a plain reference and the tuned one.

mod chart;
mod fill;
mod forest;
mod kbest;
mod number;
mod outside;
mod plan;
mod proposal;
mod reference;
mod sample;
mod tuned;
mod weighted_rules;

use std::sync::Arc;

use spanwise_engine::{Engine, Proposal};
use spanwise_grammar::Grammar;
use spanwise_grammar::sparse::SparseRules;
use spanwise_simd::{Backend, Simd, Visitor};

use crate::{Precision, Team};

/// Every rule at every split point, in `f64` log space. It is slow and never gives up.
pub fn reference(rules: Arc<SparseRules>, team: Team) -> Box<dyn Engine> {
    Box::new(reference::Reference { rules, team })
}

/// CKY factored over the pairs of children that occur in rules, with a diagonal's cells in the
/// vector lanes.
pub fn tuned(
    rules: Arc<SparseRules>,
    precision: Precision,
    backend: Backend,
    team: Team,
) -> Box<dyn Engine> {
    struct Make(Arc<SparseRules>, Precision, Backend, Team);

    impl Visitor for Make {
        type Output = Box<dyn Engine>;

        fn visit<S: Simd>(self, simd: S) -> Box<dyn Engine> {
            let Self(rules, precision, backend, team) = self;
            match precision {
                Precision::Single => {
                    Box::new(tuned::Tuned::<f32, S>::new(simd, backend, rules, team))
                }
                Precision::Double => {
                    Box::new(tuned::Tuned::<f64, S>::new(simd, backend, rules, team))
                }
            }
        }
    }

    backend.visit(Make(rules, precision, backend, team))
}

/// The tuned engine in `f64`, for a grammar that changes between sentences. It keeps its structure,
/// and renews the weights of the phrasal rules and of each sentence's words. `rules` must be
/// `grammar`'s.
pub fn proposal(
    grammar: Arc<Grammar>,
    rules: SparseRules,
    backend: Backend,
    team: Team,
) -> Box<dyn Proposal> {
    struct Make(Arc<Grammar>, SparseRules, Backend, Team);

    impl Visitor for Make {
        type Output = Box<dyn Proposal>;

        fn visit<S: Simd>(self, simd: S) -> Box<dyn Proposal> {
            let Self(grammar, rules, backend, team) = self;
            let parents = grammar.rules().map(|rule| rule.parent()).collect();
            Box::new(proposal::TunedProposal {
                grammar,
                parents,
                engine: tuned::Tuned::<f64, S>::new(simd, backend, Arc::new(rules), team),
            })
        }
    }

    backend.visit(Make(grammar, rules, backend, team))
}
