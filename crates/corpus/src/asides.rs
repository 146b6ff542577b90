//! What stands around the records of a file: titles, comments, markup and numbers.

use crate::tokens;

/// The most lines of text before a file's first record that are taken for its title.
pub(crate) const MAX_TITLE_LINES: usize = 5;

pub(crate) const TITLE_SKIPPED: &str = "this is taken for a title, and left out";

/// The marks that open and close the comments of CorpusSearch, which span lines.
const BLOCK_COMMENTS: [(&str, &str); 2] = [("/*", "*/"), ("/~*", "*~/")];

/// Whether a line is a comment or markup. Files of the Penn Treebank begin with `*x*` lines.
pub(crate) fn is_aside(line: &str) -> bool {
    let line = line.trim_ascii();
    line.starts_with(['#', '%', ';'])
        || line.starts_with("*x*")
        || line.starts_with("//")
        || line.starts_with('<') && line.contains('>')
}

/// The mark that closes the comment which this line opens, if it opens one.
pub(crate) fn opened_comment(line: &str) -> Option<&'static str> {
    BLOCK_COMMENTS.iter().find(|(open, _)| line.starts_with(open)).map(|&(_, close)| close)
}

/// The line from its first bracket on, if only markup and a number or score come before that.
pub(crate) fn from_first_bracket(line: &str) -> Option<&str> {
    let mut rest = line.trim_ascii_start();
    let has_markup = rest.starts_with('<');
    while let Some(tag) = rest.strip_prefix('<') {
        rest = tag.split_once('>')?.1.trim_ascii_start();
    }
    let (before, tree) = rest.split_at(rest.find('(')?);
    let is_number = |token: &str| token.contains(|c: char| c.is_ascii_digit()) || token == "-inf";
    // An element's text may have brackets too.
    let is_tree = !has_markup || begins_tree(tree) || tree.trim_ascii_end() == "(";
    let mut before = tokens(before);
    (is_tree && before.next().is_none_or(is_number) && before.next().is_none()).then_some(tree)
}

/// Whether a line could be a heading, and is not the remains of a tree.
pub(crate) fn may_be_title(line: &str) -> bool {
    let opening = line.matches('(').count();
    opening <= 1 && opening == line.matches(')').count()
}

/// Whether a text begins a tree, and is not a sentence with a bracket in it.
pub(crate) fn begins_tree(text: &str) -> bool {
    let is_opening =
        |token: &str| token.len() > 1 && token.starts_with('(') && !token.contains(')');
    let is_category = |token: &str| token[1..].chars().all(|c| c.is_ascii_uppercase());
    let mut tokens = tokens(text);
    match (tokens.next(), tokens.next()) {
        (Some("("), Some(second)) => is_opening(second),
        (Some(first), None) => matches!(first, "(ROOT" | "(TOP" | "(S" | "(())"),
        (Some(first), Some(second)) if is_opening(first) => {
            is_opening(second)
                || first[1..].contains('(')
                || is_category(first) && text.trim_ascii_end().ends_with("))")
        }
        _ => false,
    }
}
