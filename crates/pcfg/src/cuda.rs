//! Choosing the engines for a GPU.

use std::sync::Arc;

use spanwise_corpus::{Message, Setting};
use spanwise_cpu::dense::{Algorithm, Loops};
use spanwise_gpu::Design;
use spanwise_grammar::{DenseRules, Grammar};
use spanwise_team::Machine;

use crate::engine_kind::Kind;
use crate::engines::{Choice, lazy, on_cpu};
use crate::{BuildError, Gpu};

/// The design and its rules, or why the GPU does not take this grammar or engine.
pub(crate) fn plan(grammar: &Grammar, kind: Kind) -> Result<(Design, DenseRules), Message> {
    let design = match kind {
        Kind::Auto | Kind::Dense => Design::Batched,
        Kind::Paper(Algorithm::Factored, Loops::Serial) => Design::Paper,
        _ => return Err("CUDA has the engines auto, dense and factored".into()),
    };
    let not_dense = || Message::from(Setting::Cuda).then(" needs a dense grammar, but ");
    let rules = DenseRules::new(grammar).map_err(|cause| not_dense().then(cause.to_string()))?;
    let present = grammar.rules().filter(|rule| rule.children().len() == 2).count();
    if kind == Kind::Auto && 100 * present < rules.phrasal().len() * rules.symbols().len().pow(2) {
        let cause = not_dense().then("this one has under 1% of the possible binary rules; ");
        return Err(cause.then(Setting::DenseEngine).then(" takes it anyway"));
    }
    Ok((design, rules))
}

/// The GPU, with the processor's dense chain behind it.
pub(crate) fn choose(
    grammar: &Arc<Grammar>,
    kind: Kind,
    gpu: Gpu,
    machine: &Machine,
) -> Result<Choice, BuildError> {
    let (design, rules) =
        plan(grammar, kind).map_err(|cause| BuildError::NotForCuda(cause.to_string()))?;
    let rules = Arc::new(rules);
    let ordinal = match gpu {
        Gpu::Number(ordinal) => ordinal,
        Gpu::ForLocalRank(rank) => rank % spanwise_gpu::device_count()?,
    };
    let gpu = spanwise_gpu::engine_on(ordinal, rules.clone(), design)?;
    let mut choice =
        on_cpu(grammar, Kind::Dense, (Some(rules), "it was asked for".into()), machine)?;
    choice.engines.insert(0, lazy(|| gpu));
    Ok(choice)
}
