//! Released items that now live in another crate, used by their old paths as a program written for
//! the release would. `cargo xtask semver` checks all others.

use std::ops::Range;
use std::sync::Arc;

use spanwise_cpu::{
    Bracket, Derivation, Engine, Example, Marginals, SpanValue, Team, dense, tolerance,
};
use spanwise_dep::HashFunction;
use spanwise_grammar::{DenseRules, Grammar, Symbol, Word};

/// A user's engine, with every method that the release lets one write.
struct Wrapper(Box<dyn Engine>);

impl Engine for Wrapper {
    fn name(&self) -> String {
        self.0.name()
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        self.0.chart_bytes(words)
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        self.0.inside(sentences)
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        self.0.viterbi(sentences, k)
    }

    fn expect(&self, examples: &[Example<'_>], counts: &mut [f64]) -> Vec<Option<f64>> {
        self.0.expect(examples, counts)
    }

    fn marginals(&self, sentences: &[&[Word]], threshold: f64) -> Vec<Option<Marginals>> {
        self.0.marginals(sentences, threshold)
    }

    fn sample(&self, examples: &[(Example<'_>, u64)], n: usize) -> Vec<Option<Vec<Derivation>>> {
        self.0.sample(examples, n)
    }

    fn chart(&self, words: &[Word]) -> Option<Vec<SpanValue>> {
        self.0.chart(words)
    }
}

fn is_plain_data<T: Clone + PartialEq + std::fmt::Debug + Send + Sync>() {}

#[test]
fn the_contract_of_engines_is_still_in_cpu() {
    let grammar: Grammar = "S -> S S [0.4] | 'ha' [0.6]".parse().unwrap();
    let rules = Arc::new(DenseRules::new(&grammar).unwrap());
    let engine = Wrapper(dense::reference(rules, Team::new(1).unwrap()));
    let words = [grammar.word("ha").unwrap()];

    let Derivation { log_probability, brackets, .. } =
        engine.viterbi(&[&words], 1).remove(0).unwrap().remove(0);
    assert!((log_probability - 0.6_f64.ln()).abs() <= tolerance(log_probability));
    assert_eq!(brackets, [Bracket::Open(grammar.start()), Bracket::Word, Bracket::Close]);

    let _: fn(Marginals) -> (f64, Vec<SpanValue>) = |all| (all.log_probability, all.spans);
    let _: fn(SpanValue) -> (Symbol, Range<usize>, f64) = |it| (it.symbol, it.span, it.value);

    let example = Example::new(&words, 2.0, &[]);
    assert_eq!((example.words(), example.count()), (&words[..], 2.0));
    is_plain_data::<(Bracket, Derivation, Marginals, SpanValue)>();
}

#[test]
fn the_hash_functions_are_still_in_dep() {
    let all = [HashFunction::Mix, HashFunction::H1, HashFunction::H2];
    assert_eq!(serde_json::to_string(&all).unwrap(), r#"["Mix","H1","H2"]"#);
    assert_eq!(HashFunction::default(), HashFunction::Mix);
    is_plain_data::<HashFunction>();
}

#[test]
fn a_model_keeps_its_auto_traits() {
    fn is_shared<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    is_shared::<spanwise_dep::Model>();
}
