//! Tokens and sentences without a model: Unicode's rules (UAX #29), amended by the conventions of the
//! Penn Treebank.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use crate::cues::Tokens;
use crate::english;
use crate::segment::{Segment, segments};
use crate::shapes::{Shape, impose, shaped_tokens};

/// Endings that are words of their own. The apostrophe may be curly too.
const CLITICS: [&str; 7] = ["n't", "'s", "'m", "'d", "'ll", "'re", "'ve"];

/// Words that are two, of which the first has three letters.
const CONTRACTIONS: [&str; 6] = ["cannot", "gimme", "gonna", "gotta", "lemme", "wanna"];

/// Marks that make one token of the letters or digits on both sides.
const JOINERS: [&str; 5] = ["-", "‐", "‑", "/", "&"];

/// Marks of which a run is one token.
const REPEATED: &str = ".-`'!?*=~#";

pub(crate) fn tokens(text: &str) -> Vec<Range<usize>> {
    let segments = segments(text);
    let mut joined = Vec::<Range<usize>>::new();
    for segment in &segments {
        match joined.last_mut() {
            Some(token) if continues_token(text, token, segment) => {
                token.end = segment.bytes.end;
            }
            _ => joined.push(segment.bytes.clone()),
        }
    }
    let mut shaped = shaped_tokens(text);
    // Names and links are whole already.
    shaped.retain(|shaped| !matches!(shaped.shape, Shape::Name | Shape::Link));
    let joined = impose(joined, &shaped, text);
    let mut decades = shaped.iter().filter(|shaped| shaped.shape == Shape::Decade).peekable();
    let mut tokens = Vec::with_capacity(joined.len());
    for Range { start, mut end } in joined {
        let first = tokens.len();
        let is_decade = decades.next_if(|decade| decade.bytes.start == start).is_some();
        while let Some(length) = length_before_clitic(&text[start..end]).filter(|_| !is_decade) {
            tokens.push(start + length..end);
            end = start + length;
        }
        tokens.push(start..end);
        tokens[first..].reverse();
    }
    tokens
}

/// Whether a segment belongs to the token before it.
fn continues_token(text: &str, token: &Range<usize>, next: &Segment) -> bool {
    let Segment { bytes, continues_link } = next;
    if token.end < bytes.start {
        return false;
    }
    let before = &text[token.clone()];
    let segment = &text[bytes.clone()];
    let after = &text[bytes.end..];
    let is_joined = |left: &str, right: &str| {
        left.ends_with(char::is_alphanumeric) && right.starts_with(char::is_alphanumeric)
    };
    let follows_joiner =
        |joiner| before.strip_suffix(joiner).is_some_and(|stem| is_joined(stem, segment));
    *continues_link
        || JOINERS.contains(&segment) && is_joined(before, after)
        || JOINERS.into_iter().any(follows_joiner)
        || segment.len() == 1
            && REPEATED.contains(segment)
            && before.starts_with(segment)
            && before.ends_with(segment)
}

/// The bytes of a token before its last word, if it has several.
fn length_before_clitic(token: &str) -> Option<usize> {
    if CONTRACTIONS.iter().any(|contraction| contraction.eq_ignore_ascii_case(token)) {
        return Some(3);
    }
    CLITICS.iter().find_map(|clitic| {
        let (start, _) = token.char_indices().nth_back(clitic.len() - 1)?;
        let plain = |character: char| {
            if character == '’' { '\'' } else { character.to_ascii_lowercase() }
        };
        let is_clitic = token[start..].chars().map(plain).eq(clitic.chars());
        (is_clitic && start > 0).then_some(start)
    })
}

/// For each token, whether a sentence ends after it.
pub(crate) fn sentence_ends(text: &str, tokens: &[Range<usize>]) -> Vec<bool> {
    // Unicode would end a sentence at every line break, and its rules look back over runs of spaces.
    let mut spaced = String::with_capacity(text.len());
    let mut starts = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if at > 0 && tokens[at - 1].end < token.start {
            spaced.push(' ');
        }
        starts.push(spaced.len());
        spaced += &text[token.clone()];
    }
    let mut ends = vec![false; tokens.len()];
    for (start, sentence) in spaced.split_sentence_bound_indices() {
        if let Ok(next @ 1..) = starts.binary_search(&start) {
            let last = &text[tokens[next - 1].clone()];
            let is_abbreviation = |word| english::abbreviation(word, sentence).is_some();
            ends[next - 1] = !sentence.starts_with(char::is_lowercase)
                && !last.strip_suffix('.').is_some_and(is_abbreviation);
        }
    }
    for at in 1..tokens.len() {
        if let Some(cue) = (Tokens { text, spans: tokens }).cue_after(at - 1) {
            ends[at - 1] = cue.ends_sentence();
        }
    }
    ends
}
