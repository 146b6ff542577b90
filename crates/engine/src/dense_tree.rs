//! Trees in the symbol numbers of [`DenseRules`].

use spanwise_grammar::{DenseRules, Word};

use crate::{Bracket, Derivation};

/// How a constituent divides in two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Split {
    /// The position at which the right child begins.
    pub point: usize,
    /// The left child's symbol.
    pub left: usize,
    /// The right child's symbol.
    pub right: usize,
}

enum Pending {
    Open { start: usize, end: usize, symbol: usize },
    Close,
}

impl Derivation {
    /// The tree below the symbol `top`, scored in `f64`. `divide(start, end, symbol)` is asked for
    /// each constituent of several words, in preorder. If it gives up, so does this.
    pub fn from_splits(
        rules: &DenseRules,
        words: &[Word],
        top: usize,
        mut divide: impl FnMut(usize, usize, usize) -> Option<Split>,
    ) -> Option<Self> {
        let mut log_probability = rules.roots_of(words)[top].ln() + rules.log_factor(words);
        let mut brackets = Vec::with_capacity(5 * words.len());
        let mut pending = Vec::new();
        if rules.symbols()[top] != rules.start() {
            brackets.push(Bracket::Open(rules.start()));
            pending.push(Pending::Close);
        }
        pending.push(Pending::Open { start: 0, end: words.len(), symbol: top });
        while let Some(next) = pending.pop() {
            let Pending::Open { start, end, symbol } = next else {
                brackets.push(Bracket::Close);
                continue;
            };
            brackets.push(Bracket::Open(rules.symbols()[symbol]));
            if end - start == 1 {
                log_probability += rules.word(words[start])[symbol - rules.lexical().start].ln();
                brackets.extend([Bracket::Word, Bracket::Close]);
            } else {
                let Split { point, left, right } = divide(start, end, symbol)?;
                log_probability += rules.binary(symbol)[left * rules.symbols().len() + right].ln();
                pending.extend([
                    Pending::Close,
                    Pending::Open { start: point, end, symbol: right },
                    Pending::Open { start, end: point, symbol: left },
                ]);
            }
        }
        Some(Self { log_probability, brackets })
    }
}
