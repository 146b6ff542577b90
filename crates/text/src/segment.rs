//! The pieces that both tokenisers start from: Unicode's word segments (UAX #29), and links.

use std::ops::Range;

use linkify::LinkFinder;
use unicode_segmentation::UnicodeSegmentation;

use crate::white_space::chunks;

/// A word, a number, a mark or an ideograph. It has no white space.
pub(crate) struct Segment {
    pub(crate) bytes: Range<usize>,
    /// It goes on with the URL or e-mail address that the one before it is in.
    pub(crate) continues_link: bool,
}

pub(crate) fn segments(text: &str) -> Vec<Segment> {
    let mut segments = Vec::new();
    for Range { start, end } in chunks(text) {
        let chunk = &text[start..end];
        if chunk.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            segments.push(Segment { bytes: start..end, continues_link: false });
            continue;
        }
        let mut links = links(chunk).into_iter().peekable();
        for (at, segment) in chunk.split_word_bound_indices() {
            while links.next_if(|link| link.end <= at).is_some() {}
            segments.push(Segment {
                bytes: start + at..start + at + segment.len(),
                continues_link: links.peek().is_some_and(|link| link.start < at),
            });
        }
    }
    segments
}

/// The spans of the URLs and e-mail addresses in a text without white space.
pub(crate) fn links(chunk: &str) -> Vec<Range<usize>> {
    let is_bare = chunk
        .trim_start_matches(|character: char| character.is_ascii_punctuation())
        .starts_with("www.");
    if !is_bare && !chunk.contains('@') && !chunk.contains("://") {
        return Vec::new();
    }
    // Where words have no spaces between them, only its script tells where a link ends.
    let mut finder = LinkFinder::new();
    finder.url_must_have_scheme(!is_bare).url_can_be_iri(false);
    let ascii: String =
        chunk.bytes().map(|byte| if byte.is_ascii() { byte.into() } else { ' ' }).collect();
    finder.links(&ascii).map(|link| link.start()..link.end()).collect()
}
