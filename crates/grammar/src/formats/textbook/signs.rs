//! The sides of a rule, and the signs that a grammar is in neither NLTK's syntax nor Johnson's.

use spanwise_corpus::tokens;

use crate::formats::nltk_read::has_features;
use crate::formats::source::is_numeral;

/// One that contains another comes first.
pub(super) const ARROWS: [&str; 6] = ["-->", "->", "→", "⟶", "::=", "=>"];

/// Whether its second token is an arrow.
pub(crate) fn begins_as_rule(line: &str) -> bool {
    tokens(line).nth(1).is_some_and(|token| ARROWS.contains(&token))
}

pub(crate) fn has_arrow(line: &str) -> bool {
    split_arrow(line).is_some()
}

pub(super) struct Sides<'a> {
    pub(super) left: &'a str,
    arrow: &'a str,
    pub(super) right: &'a str,
}

impl Sides<'_> {
    /// Those of the right side, up to a comment.
    fn tokens(&self) -> impl Iterator<Item = &str> {
        tokens(self.right).take_while(|token| !token.starts_with('#'))
    }

    fn has_weight_first(&self) -> bool {
        tokens(self.left).count() > 1 && tokens(self.left).next().is_some_and(is_numeral)
    }

    fn ends_in_number(&self) -> bool {
        self.tokens().last().is_some_and(|last| is_numeral(last.trim_matches(['(', ')', ';'])))
    }
}

/// At the first arrow that is a token, or else at one inside a token.
pub(super) fn split_arrow(line: &str) -> Option<Sides<'_>> {
    let as_token = tokens(line).skip(1).take(2).find(|token| ARROWS.contains(token));
    let arrow = as_token.or_else(|| {
        ARROWS
            .iter()
            .filter_map(|arrow| line.matches(arrow).next())
            .min_by_key(|arrow| arrow.as_ptr())
    })?;
    let at = arrow.as_ptr().addr() - line.as_ptr().addr();
    Some(Sides { left: &line[..at], arrow, right: &line[at + arrow.len()..] })
}

/// The symbol and the weight of a line such as `S ; 1.0`.
pub(crate) fn start_line(line: &str) -> Option<[&str; 2]> {
    let (symbol, number) = line.rsplit_once(';')?;
    let parts = [symbol.trim(), number.trim()];
    (tokens(symbol).count() == 1 && is_numeral(parts[1]) && !has_arrow(line)).then_some(parts)
}

pub(super) fn unquoted(token: &str) -> Option<&str> {
    ['\'', '"'].into_iter().find_map(|quote| token.strip_prefix(quote)?.strip_suffix(quote))
}

/// Whether a file's first rules are beyond the readers of NLTK's and Johnson's formats.
pub(crate) fn is_needed(rules: &[&str], is_printed: bool) -> bool {
    let sides: Vec<Sides<'_>> = rules.iter().filter_map(|rule| split_arrow(rule)).collect();
    let Some(first) = split_arrow(rules[0]) else { return start_line(rules[0]).is_some() };
    let is_needed = match first.arrow {
        "-->" => !sides.iter().any(Sides::has_weight_first) && is_beyond_johnson(&sides),
        "->" => is_printed || first.has_weight_first() || is_beyond_nltk(rules, &sides),
        _ => true,
    };
    is_needed && !rules.iter().any(|rule| rule.contains("->") && has_features(rule))
}

fn is_beyond_johnson(rules: &[Sides<'_>]) -> bool {
    let has_bar = |rule: &Sides<'_>| {
        rule.tokens().skip(1).any(|token| token == "|") && rule.tokens().last() != Some("|")
    };
    let is_of_nltk = |token: &str| {
        token.starts_with('[') && is_numeral(token.trim_matches(['[', ']']))
            || unquoted(token).is_some_and(|word| word.contains(char::is_alphabetic))
    };
    rules.iter().any(|rule| has_bar(rule) || rule.tokens().any(is_of_nltk))
        || rules.iter().all(|rule| rule.ends_in_number() && rule.right.contains('.'))
}

fn is_beyond_nltk(lines: &[&str], rules: &[Sides<'_>]) -> bool {
    let has_primed_parent = |rule: &Sides<'_>| {
        rule.left.contains('\'')
            && !rule.left.contains(['[', '"', '|'])
            && tokens(rule.left).count() == 1
    };
    // One quote at the start of a token is likelier to be unclosed.
    let has_apostrophe = |rule: &Sides<'_>| {
        let with_one =
            Vec::from_iter(rule.tokens().filter(|token| token.matches('\'').count() == 1));
        with_one.len() > 1 || with_one.iter().any(|token| !token.starts_with('\''))
    };
    let continues = |pair: &[&str]| pair[1].starts_with('|') && !pair[0].ends_with('\\');
    rules[0].ends_in_number()
        && 2 * rules.iter().filter(|rule| rule.ends_in_number()).count() > rules.len()
        || lines.windows(2).any(continues)
        || lines.iter().any(|line| start_line(line).is_some())
        || rules.iter().any(has_primed_parent)
        || !lines.iter().any(|line| has_quoted_word(line) || line.ends_with('\\'))
            && rules.iter().any(has_apostrophe)
}

/// Whether a quote opens a word and another closes it. An apostrophe has a letter beside it.
fn has_quoted_word(line: &str) -> bool {
    line.match_indices(['\'', '"']).any(|(at, quote)| {
        let after_closing = line[at + 1..].split_once(quote).map(|(_, after)| after);
        !line[..at].ends_with(char::is_alphanumeric)
            && after_closing.is_some_and(|after| !after.starts_with(char::is_alphanumeric))
    })
}
