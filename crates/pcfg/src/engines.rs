//! Choosing the engines for a grammar.

use std::sync::{Arc, LazyLock};

use spanwise_cpu::{Precision, dense, sparse};
use spanwise_engine::Engine;
use spanwise_grammar::sparse::SparseRules;
use spanwise_grammar::{Child, DenseRules, Grammar};
use spanwise_team::Machine;

use crate::BuildError;
use crate::chain::Lazy;
use crate::engine_kind::Kind;

/// The most that [`spare_bytes`] allows.
pub(crate) const SPARE_BYTES: u64 = 512 << 20;

/// What a term costs in the sparse engine, in multiply-adds of the dense one.
const SPARSE_TERM: f64 = 10.0;

/// The length at which costs are compared.
const TYPICAL_WORDS: f64 = 24.0;

pub(crate) struct Choice {
    /// In the order they are tried.
    pub(crate) engines: Vec<Lazy>,
    pub(crate) reason: String,
    /// Whether the first engine can take a sentence without words.
    pub(crate) takes_empty: bool,
}

/// What one thread may spend on memory that only buys speed.
pub(crate) fn spare_bytes(machine: &Machine) -> u64 {
    SPARE_BYTES.min(machine.max_memory() / 4)
}

pub(crate) fn lazy(make: impl FnOnce() -> Box<dyn Engine> + Send + 'static) -> Lazy {
    LazyLock::new(Box::new(make))
}

/// The sparse engine's estimated time over the dense one's, were the grammar in normal form.
fn sparse_over_dense(grammar: &Grammar) -> f64 {
    let mut rules = 0.0;
    let mut is_phrasal = vec![false; grammar.symbols().len()];
    for rule in
        grammar.rules().filter(|rule| matches!(rule.children().nth(1), Some(Child::Symbol(_))))
    {
        rules += 1.0;
        is_phrasal[rule.parent().index()] = true;
    }
    let phrasal = is_phrasal.iter().filter(|&&is_phrasal| is_phrasal).count();
    let all = grammar.symbols().len() as f64;
    let padded = phrasal.next_multiple_of(16) as f64;
    let n = TYPICAL_WORDS;
    let phrasal = phrasal as f64;
    let splits = n * n * n / 6.0;
    let cells = n * n / 2.0;
    let dense = padded
        * (phrasal * (splits + phrasal * cells / 2.0) + n * (all - phrasal) * (all + phrasal));
    // Where most rules are absent, so are many values, and the dense engine often needs its probe.
    let passes = if rules < phrasal * all * all / 2.0 { 2.0 } else { 1.0 };
    SPARSE_TERM * (splits * rules.min(phrasal * phrasal) + cells * (rules + all))
        / (passes * dense).max(1.0)
}

/// The dense rules, if a dense engine is to go first, and the reason either way.
pub(crate) fn dense_rules(
    grammar: &Grammar,
    kind: Kind,
) -> Result<(Option<DenseRules>, String), BuildError> {
    let asked = || "it was asked for".to_owned();
    Ok(match kind {
        Kind::Dense | Kind::Paper(..) => {
            (Some(DenseRules::new(grammar).map_err(BuildError::NotDense)?), asked())
        }
        Kind::Sparse => (None, asked()),
        Kind::Reference => (DenseRules::new(grammar).ok(), asked()),
        Kind::Auto => match sparse_over_dense(grammar) {
            ..1.0 => (None, "few of the possible binary rules are present".to_owned()),
            _ => match DenseRules::new(grammar) {
                Ok(rules) => (
                    Some(rules),
                    "the grammar is in Chomsky normal form with many of the possible rules"
                        .to_owned(),
                ),
                Err(obstacle) => (None, obstacle.to_string()),
            },
        },
    })
}

pub(crate) fn choose(
    grammar: &Arc<Grammar>,
    kind: Kind,
    machine: &Machine,
) -> Result<Choice, BuildError> {
    let (dense_rules, reason) = dense_rules(grammar, kind)?;
    on_cpu(grammar, kind, (dense_rules.map(Arc::new), reason), machine)
}

pub(crate) fn on_cpu(
    grammar: &Arc<Grammar>,
    kind: Kind,
    (dense_rules, reason): (Option<Arc<DenseRules>>, String),
    machine: &Machine,
) -> Result<Choice, BuildError> {
    let backend = machine.backend();
    let team = machine.team();
    let spare_bytes = spare_bytes(machine);
    let mut engines = Vec::new();
    let takes_empty = dense_rules.is_none();
    let built = if takes_empty { Some(SparseRules::new(grammar)?) } else { None };
    if let Some(rules) = dense_rules {
        let tuned = |precision| {
            let rules = rules.clone();
            let team = team.clone();
            lazy(move || dense::tuned(rules, precision, backend, team, spare_bytes))
        };
        match kind {
            Kind::Paper(algorithm, loops) => {
                let paper = dense::paper(rules.clone(), algorithm, loops, backend, team.size())
                    .map_err(BuildError::Threads)?;
                engines.extend([lazy(|| paper), tuned(Precision::Double)]);
            }
            Kind::Reference => {
                let reference = dense::reference(rules.clone(), team.clone());
                engines.push(lazy(|| reference));
            }
            _ => engines.extend([tuned(Precision::Single), tuned(Precision::Double)]),
        }
    }
    // Behind the dense engines these take what is out of range, so they are seldom made.
    let source = grammar.clone();
    let make = move || {
        built.unwrap_or_else(|| SparseRules::new(&source).expect("dense grammars have no cycle"))
    };
    let rules = Arc::new(LazyLock::new(|| Arc::new(make())));
    let reference = {
        let rules = rules.clone();
        let team = team.clone();
        lazy(move || sparse::reference(Arc::clone(&rules), team))
    };
    let [single, double] = [Precision::Single, Precision::Double].map(|precision| {
        let rules = rules.clone();
        let team = team.clone();
        lazy(move || sparse::tuned(Arc::clone(&rules), precision, backend, team))
    });
    // The references only score and parse, so even they need an engine behind them.
    match kind {
        Kind::Reference => engines.extend([reference, double]),
        _ => engines.extend([single, double, reference]),
    }
    Ok(Choice { engines, reason, takes_empty })
}
