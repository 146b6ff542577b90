//! Released items that now live in another crate, used by their old paths as a program written for
//! a release would. `cargo xtask semver` checks all others.

use std::ops::Range;
use std::sync::Arc;

use spanwise::{ErrorKind, Tree};
use spanwise_cpu::{
    Bracket, Derivation, Engine, Example, Marginals, SpanValue, Team, dense, tolerance,
};
use spanwise_dep::HashFunction;
use spanwise_grammar::{DenseRules, Grammar, Symbol, Word};
use {spanwise_latent as latent, spanwise_pcfg as pcfg};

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
    let _: fn(SpanValue) -> (Symbol, Range<usize>, f64) = |own| (own.symbol, own.span, own.value);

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

/// Uses every field of a parse whose probability is optional, and of a set of marginals.
macro_rules! use_results {
    ($($parse:ty),*; $($marginals:ty, $span:ty);*) => {
        $(
            let _: fn($parse) -> (Tree, Option<f64>) = |parse| (parse.tree, parse.log_probability);
            is_plain_data::<$parse>();
        )*
        $(
            let _: fn($marginals) -> (f64, Vec<$span>) = |all| (all.log_probability, all.spans);
            let _: fn($span) -> (String, Range<usize>, f64) = |own| (own.label, own.span, own.value);
            is_plain_data::<($marginals, $span)>();
        )*
    };
}

#[test]
fn results_are_still_in_each_parser_s_crate() {
    use_results!(
        spanwise::Parse, latent::Parse, spanwise_induce::Parse;
        pcfg::Marginals, pcfg::LabelledSpan;
        latent::Marginals, latent::SpanPosterior
    );
    let span = pcfg::LabelledSpan::new("NP".into(), 0..2, 0.5);
    assert_eq!(pcfg::Marginals::new(-1.0, vec![span.clone()]).spans, [span]);
}

#[test]
fn failures_keep_their_variants() {
    let _: fn(pcfg::Failure) -> u64 = |failure| match failure {
        pcfg::Failure::TooLong { words, limit, .. } => (words - limit) as u64,
        pcfg::Failure::TooLarge { bytes, limit, .. } => bytes - limit,
        pcfg::Failure::TooLargeForDevice { bytes, room, .. } => bytes - room,
        _ => 0,
    };
    let word = || "x".to_owned();
    let kind = |failure: pcfg::Failure| spanwise::Error::from(failure).kind();
    assert_eq!(kind(pcfg::Failure::UnknownWords(vec![word()])), ErrorKind::UnknownWords);
    assert_eq!(kind(latent::Failure::UnknownWord(word())), ErrorKind::UnknownWords);
    assert_eq!(kind(latent::Failure::Untagged(word())), ErrorKind::Untagged);
    assert_eq!(kind(latent::Failure::NoDerivation), ErrorKind::NoParse);
    assert_eq!(kind(latent::Failure::Product), ErrorKind::Grammar);
    assert_eq!(kind(pcfg::Failure::OutOfRange), ErrorKind::Limit);
    assert_eq!(kind(pcfg::Failure::Device(word())), ErrorKind::Device);
    assert_eq!(
        latent::Failure::UnknownWord(word()).message().to_string(),
        "not in the grammar: \"x\""
    );
    is_plain_data::<pcfg::Failure>();
}

#[test]
fn a_model_keeps_its_auto_traits() {
    fn is_shared<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    is_shared::<spanwise_dep::Model>();
    is_shared::<(spanwise::Grammar, spanwise::Parse, pcfg::Marginals, pcfg::Failure)>();
}
