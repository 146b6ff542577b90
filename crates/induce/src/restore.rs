//! From constituents over words to a tree over the original tokens.

use std::cmp::Reverse;
use std::ops::Range;

use spanwise_corpus::{Tree, TreeBuilder};

use crate::grammar::ROOT;
use crate::text::{Aside, Text};

/// The label of a phrase that no grammar names, and the tag of punctuation.
pub(crate) const PHRASE: &str = "X";
const PUNCTUATION: &str = "PUNCT";

pub(crate) struct Constituent<'a> {
    pub(crate) span: Range<usize>,
    pub(crate) label: &'a str,
}

/// Whether `inner` lies within `outer`.
fn holds(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// `phrases` are over two words or more, and `tags` by word. A mark goes under the lowest phrase that has
/// the words on both its sides, but brackets make a phrase with what they hold.
pub(crate) fn restore(
    text: &Text,
    tokens: &[&str],
    phrases: &[Constituent<'_>],
    tags: &[&str],
) -> Tree {
    let is_nested = |a: &Range<usize>, b: &Range<usize>| {
        a.end <= b.start || b.end <= a.start || holds(a, b) || holds(b, a)
    };
    let asides: Vec<&Aside> = text
        .asides
        .iter()
        .filter(|aside| phrases.iter().all(|it| is_nested(&it.span, &aside.words)))
        .collect();
    let over_tokens = |&Constituent { ref span, label }| {
        let within =
            asides.iter().filter(|aside| holds(span, &aside.words) && *span != aside.words);
        let widened = within.fold(text.tokens_of(span), |all, it| {
            all.start.min(it.tokens.start)..all.end.max(it.tokens.end)
        });
        Constituent {
            span: if span.len() == text.len() { 0..tokens.len() } else { widened },
            label,
        }
    };
    let mut all: Vec<Constituent<'_>> = phrases.iter().map(over_tokens).collect();
    all.extend(
        asides.iter().map(|aside| Constituent { span: aside.tokens.clone(), label: PHRASE }),
    );
    all.sort_by_key(|it| (it.span.start, Reverse(it.span.end)));

    let (mut tree, mut ends) = (TreeBuilder::new(ROOT), Vec::new());
    let (mut all, mut words) =
        (all.into_iter().peekable(), text.places.iter().zip(tags).peekable());
    for (place, token) in tokens.iter().enumerate() {
        while let Some(opened) = all.next_if(|it| it.span.start == place) {
            tree.open(opened.label);
            ends.push(opened.span.end);
        }
        tree.open(words.next_if(|(own, _)| **own == place).map_or(PUNCTUATION, |(_, tag)| tag));
        tree.word(token);
        tree.close();
        while ends.pop_if(|end| *end == place + 1).is_some() {
            tree.close();
        }
    }
    tree.finish()
}

#[test]
fn marks_go_back_between_the_words() {
    let tokens: Vec<&str> = "a , ( b c ) d .".split(' ').collect();
    let tree = |spans: [Range<usize>; 3]| {
        restore(
            &Text::new(&tokens),
            &tokens,
            &spans.map(|span| Constituent { span, label: "N" }),
            &["T"; 4],
        )
        .to_string()
        .replace("PUNCT ", "")
        .replace("(T ", "(")
    };
    assert_eq!(
        tree([0..4, 1..4, 1..3]),
        "(ROOT (N (a) (,) (N (X (-LRB-) (N (b) (c)) (-RRB-)) (d)) (.)))"
    );
    assert_eq!(
        tree([0..4, 0..2, 2..4]),
        "(ROOT (N (N (a) (,) (-LRB-) (b)) (N (c) (-RRB-) (d)) (.)))"
    );
}
