//! What people really run: real text, and grammars that have been trained.

use std::cell::OnceCell;
use std::sync::Arc;

use anyhow::Result;
use spanwise_grammar::Grammar;
use spanwise_pcfg::train::Method;

use crate::dense::PAPER_SYMBOLS;
use crate::job::Corpus;
use crate::task::trainer;

/// By then most weights are tiny.
pub(crate) const ITERATIONS: usize = 60;

/// A corpus with its grammars of 32 symbols.
pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) corpus: Corpus,
    pub(crate) random: Arc<Grammar>,
    trained: OnceCell<Arc<Grammar>>,
}

impl Workload {
    pub(crate) fn new(name: &'static str, corpus: Corpus) -> Result<Self> {
        let random = corpus.grammar(PAPER_SYMBOLS, 0)?;
        Ok(Self { name, corpus, random, trained: OnceCell::new() })
    }

    /// The random grammar after [`ITERATIONS`] of EM on the corpus.
    pub(crate) fn trained(&self) -> Result<&Arc<Grammar>> {
        if let Some(grammar) = self.trained.get() {
            return Ok(grammar);
        }
        let mut trainer = trainer(&self.random, &self.corpus.sentences, Method::Em, 0)?;
        (0..ITERATIONS).try_for_each(|_| trainer.step().map(drop))?;
        let grammar = Arc::new(trainer.snapshot().grammar()?);
        Ok(self.trained.get_or_init(|| grammar))
    }
}
