//! Choosing the engines for a GPU.

use std::sync::Arc;

use spanwise_cpu::dense::{Algorithm, Loops};
use spanwise_gpu::Design;
use spanwise_grammar::{DenseRules, Grammar};

use crate::BuildError;
use crate::engine_kind::Kind;
use crate::engines::{Choice, Resources, lazy, on_cpu};

/// The GPU, with the processor's dense chain behind it.
pub(crate) fn choose(
    grammar: &Arc<Grammar>,
    kind: Kind,
    resources: Resources,
) -> Result<Choice, BuildError> {
    let design = match kind {
        Kind::Auto | Kind::Dense => Design::Batched,
        Kind::Paper(Algorithm::Factored, Loops::Serial) => Design::Paper,
        _ => {
            return Err(BuildError::NotForCuda(
                "CUDA has the engines auto, dense and factored".into(),
            ));
        }
    };
    let refuse = |cause: String| {
        BuildError::NotForCuda(format!("--device cuda needs a dense grammar, but {cause}"))
    };
    let rules =
        Arc::new(DenseRules::new(grammar).map_err(|obstacle| refuse(obstacle.to_string()))?);
    let present = grammar.rules().filter(|rule| rule.children().len() == 2).count();
    if kind == Kind::Auto && 100 * present < rules.phrasal().len() * rules.symbols().len().pow(2) {
        return Err(refuse(
            "this one has under 1% of the possible binary rules; --engine dense takes it anyway"
                .into(),
        ));
    }
    let gpu = spanwise_gpu::engine(rules.clone(), design)?;
    let mut choice =
        on_cpu(grammar, Kind::Dense, (Some(rules), "it was asked for".into()), resources)?;
    choice.engines.insert(0, lazy(|| gpu));
    Ok(choice)
}
