//! Telling a text's format from its first statements, after any front matter.

use spanwise_corpus::{Error, Input, Line, tokens};

use super::source::{Source, is_numeral};
use super::{berkeley, bitpar, bubs, johnson, textbook};

/// The most lines before the first rule that are taken for a title.
const MAX_TITLE_LINES: usize = 3;

/// The readers of text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Nltk,
    Johnson,
    Textbook,
    /// A weight and symbols in columns, without an arrow.
    Columns,
    Berkeley,
    Bubs,
}

pub(super) fn recognise(source: &mut Source) -> Result<Syntax, Error> {
    let mut sample = source.sample()?;
    if bubs::is_bubs(&sample) {
        return Ok(Syntax::Bubs);
    }
    let is_printed = take_header_of_nltk(source, &mut sample);
    source.is_printed_by_nltk = is_printed;
    skip_title(source, &mut sample);
    let rules: Vec<&str> =
        sample.iter().map(|line| line.text.trim()).filter(|text| !text.starts_with('%')).collect();
    let Some(first) = rules.first() else { return Ok(Syntax::Nltk) };
    if let Some(cause) = refusal(&rules) {
        return Err(source.error(sample[0].number, cause));
    }
    let has_weight_in_comment =
        |rule: &&str| rule.rsplit_once('#').is_some_and(|(_, comment)| is_numeral(comment.trim()));
    if rules.iter().all(has_weight_in_comment) {
        let message =
            "the number after # on each rule is a comment, and no weight; write a weight as [0.5]";
        source.warn(sample[0].number, message);
    }
    Ok(match () {
        () if rules.iter().all(|rule| berkeley::is_rule(rule)) => Syntax::Berkeley,
        () if bitpar::is_rule(first) => Syntax::Columns,
        () if textbook::is_needed(&rules, is_printed) => Syntax::Textbook,
        () if johnson::is_rule(&sample[0].text) => Syntax::Johnson,
        () => Syntax::Nltk,
    })
}

/// Turns the first line of NLTK's `print(grammar)` into `%start`, and says if there is one.
fn take_header_of_nltk(source: &mut Source, sample: &mut [Line]) -> bool {
    let Some(line) = sample.first_mut() else { return false };
    let header = Vec::from_iter(tokens(&line.text)).join(" ");
    let start = header
        .strip_prefix("Grammar with ")
        .and_then(|rest| rest.split_once(" productions (start state = "));
    let Some(start) = start.and_then(|(_, rest)| rest.strip_suffix(')')) else { return false };
    line.text = format!("%start {start}");
    source.replace(line.number, line.text.clone());
    true
}

fn is_statement(line: &str) -> bool {
    textbook::has_arrow(line)
        || line.trim_start().starts_with('%')
        || textbook::start_line(line).is_some()
        || bitpar::is_rule(line)
}

/// A line of which most tokens are the grammar's is a damaged rule, and is left for its error.
fn skip_title(source: &mut Source, sample: &mut Vec<Line>) {
    let Some(length @ 1..=MAX_TITLE_LINES) =
        sample.iter().position(|line| is_statement(&line.text))
    else {
        return;
    };
    let (title, rules) = sample.split_at(length);
    let is_known = |token: &&str| {
        token.starts_with(['\'', '"'])
            || rules.iter().any(|rule| tokens(&rule.text).any(|other| other == *token))
    };
    let is_damaged = |line: &Line| {
        line.text.ends_with('\\')
            || 2 * tokens(&line.text).filter(is_known).count() >= tokens(&line.text).count()
    };
    if !title.iter().any(is_damaged) {
        source.warn(title[0].number, "this is taken for a title, and left out");
        sample.drain(..length).for_each(|line| source.replace(line.number, String::new()));
    }
}

/// Why these statements are not read, if they show a known format.
fn refusal(rules: &[&str]) -> Option<String> {
    let first = rules[0];
    // A parent may have any name, such as `<grammar>` in BNF.
    let begins_with = |sign: &str| first.starts_with(sign) && !textbook::begins_as_rule(first);
    let format = match () {
        () if begins_with("grammar ") && first.ends_with(';') => "JSGF or ANTLR",
        () if begins_with("<?xml") || begins_with("<grammar") => "XML",
        () if begins_with("{\"") || first == "{" => "JSON",
        () if first.contains("-->")
            && !tokens(first).next().is_some_and(is_numeral)
            && rules.iter().all(|rule| rule.ends_with('.') && !rule.ends_with(" .")) =>
        {
            "a Prolog DCG"
        }
        () if is_statement(first) && !first.contains("\t_\t") => return None,
        () => {
            let mut lines = Input::from_bytes("", rules.join("\n")).ok()?.lines(None).ok()?;
            let is_corpus = lines.content().ok() != Some(spanwise_corpus::Content::Text);
            return is_corpus
                .then(|| "this is a treebank, not a grammar; extract one from it first".into());
        }
    };
    Some(format!("this is {format}, which is not read; write the rules as S -> NP VP"))
}
