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

/// Whether two spans can be constituents of one tree.
fn are_compatible(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.end <= b.start || b.end <= a.start || holds(a, b) || holds(b, a)
}

/// `phrases` are over two words or more, and `tags` by word. A mark goes under the lowest phrase that has
/// the words on both its sides, but brackets make a phrase with what they hold.
pub(crate) fn restore(
    text: &Text,
    tokens: &[&str],
    phrases: &[Constituent<'_>],
    tags: &[&str],
) -> Tree {
    let mut constituents = over_tokens(text, tokens.len(), phrases).into_iter().peekable();
    let mut tagged_places = text.places.iter().zip(tags).peekable();
    let mut tree = TreeBuilder::new(ROOT);
    let mut open_ends = Vec::new();
    for (place, token) in tokens.iter().enumerate() {
        while let Some(opened) = constituents.next_if(|next| next.span.start == place) {
            tree.open(opened.label);
            open_ends.push(opened.span.end);
        }
        let word = tagged_places.next_if(|&(&word_place, _)| word_place == place);
        tree.open(word.map_or(PUNCTUATION, |(_, tag)| tag));
        tree.word(token);
        tree.close();
        while open_ends.pop_if(|end| *end == place + 1).is_some() {
            tree.close();
        }
    }
    tree.finish()
}

/// The phrases, and the asides that cross none of them, as spans of tokens in preorder.
fn over_tokens<'a>(
    text: &Text,
    tokens: usize,
    phrases: &[Constituent<'a>],
) -> Vec<Constituent<'a>> {
    let crosses_none =
        |aside: &&Aside| phrases.iter().all(|phrase| are_compatible(&phrase.span, &aside.words));
    let asides: Vec<&Aside> = text.asides.iter().filter(crosses_none).collect();
    let mut constituents = Vec::new();
    for phrase in phrases {
        let is_whole = phrase.span.len() == text.len();
        let mut span = if is_whole { 0..tokens } else { text.tokens_of(&phrase.span) };
        // An aside at the phrase's edge has a bracket beyond the phrase's first or last word.
        for aside in &asides {
            if holds(&phrase.span, &aside.words) && phrase.span != aside.words {
                span = span.start.min(aside.tokens.start)..span.end.max(aside.tokens.end);
            }
        }
        constituents.push(Constituent { span, label: phrase.label });
    }
    for aside in asides {
        constituents.push(Constituent { span: aside.tokens.clone(), label: PHRASE });
    }
    constituents.sort_by_key(|constituent| (constituent.span.start, Reverse(constituent.span.end)));
    constituents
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
