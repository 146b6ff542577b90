//! Rules in columns: those of BitPar and disco-dop, with a lexicon, and course grammars without.

use spanwise_corpus::{Error, Message, Setting, tokens};

use super::source::{Source, excerpt, is_numeral, weight as frequency};
use super::textbook::{has_arrow, start_line};
use super::unquoted::find_words;
use crate::convention::Convention;
use crate::{Child, Grammar, GrammarBuilder};

/// Whether a line is `weight parent child ...`, or has the weight last.
pub(super) fn is_rule(line: &str) -> bool {
    let has_weight = |first, last| is_numeral(first) || is_numeral(last);
    matches!(Vec::from_iter(tokens(line))[..], [first, _, .., last] if has_weight(first, last))
        && !has_arrow(line)
        && start_line(line).is_none()
}

/// Takes off disco-dop's yield function, which says in what order the children are spoken.
fn apply_yield_function(symbols: &mut Vec<&str>) -> Result<(), String> {
    let is_function = |field: &&str| field.bytes().all(|byte| matches!(byte, b'0' | b'1' | b','));
    let Some(function) =
        symbols.last().copied().filter(|last| symbols.len() > 2 && is_function(last))
    else {
        return Ok(());
    };
    symbols.pop();
    match (function, &mut symbols[..]) {
        ("0", [_, _]) | ("01", [_, _, _]) => {}
        ("10", [_, left, right]) => std::mem::swap(left, right),
        _ => {
            return Err(format!(
                "the yield function {function} makes this a discontinuous grammar (LCFRS), which is not read"
            ));
        }
    }
    Ok(())
}

/// `#` is a tag in a treebank's grammar, so only course grammars have comments after a rule.
fn read_rules(rules: &mut Source, has_comments: bool) -> Result<GrammarBuilder, Error> {
    let mut builder = GrammarBuilder::new();
    let mut is_weight_first = None;
    while let Some(line) = rules.next_entry()? {
        let is_kept = |field: &&str| !(has_comments && field.starts_with('#'));
        let mut symbols: Vec<&str> = tokens(&line.text).take_while(is_kept).collect();
        let is_comment = line.text.trim_start().starts_with('#')
            && (is_weight_first != Some(false) || !is_rule(&line.text));
        if symbols.is_empty() || is_comment {
            continue;
        } else if symbols.len() < 2 {
            let cause =
                format!("expected frequency parent child ..., found {:?}", excerpt(&line.text));
            return Err(rules.error(line.number, cause));
        }
        let is_weight_first = *is_weight_first.get_or_insert_with(|| is_numeral(symbols[0]));
        let weight = symbols.remove(if is_weight_first { 0 } else { symbols.len() - 1 });
        let weight = frequency(weight).map_err(|cause| rules.error(line.number, cause))?;
        if !is_weight_first {
            apply_yield_function(&mut symbols).map_err(|cause| rules.error(line.number, cause))?;
        }
        let parent = builder.symbol(symbols[0]);
        let children: Vec<_> =
            symbols[1..].iter().map(|child| Child::Symbol(builder.symbol(child))).collect();
        rules.add_rule(&mut builder, line.number, (parent, &children), (Some(weight), None))?;
    }
    Ok(builder)
}

/// Makes the frequencies probabilities, and starts from a usual top symbol if there is one.
fn finish(mut grammar: Grammar, tops: &[&str]) -> Grammar {
    let is_top = |symbol: &_| !grammar.table.children.contains(&Child::Symbol(*symbol).pack());
    let named = tops.iter().filter_map(|name| grammar.symbol(name)).find(is_top);
    grammar.start = named.unwrap_or(grammar.start);
    grammar.normalize();
    grammar
}

/// A grammar whose rules have its words. Those of BitPar end in tags, which are in capitals.
pub(super) fn read_alone(rules: &mut Source) -> Result<Grammar, Error> {
    let builder = read_rules(rules, true)?;
    let grammar = find_words(rules.build(builder)?, rules)?;
    let is_word = |word: &str| {
        word.contains(|character: char| character.is_alphabetic() && !character.is_uppercase())
    };
    if !grammar.words.iter().any(is_word) {
        let cause =
            Message::from("these are rules of BitPar or disco-dop; name their lexicon with ");
        return Err(rules.error(1, cause.then(Setting::Lexicon)));
    }
    Ok(finish(grammar, &["ROOT", "START", "TOP"]))
}

pub(super) fn read(rules: &mut Source, lexicon: &mut Source) -> Result<Grammar, Error> {
    let mut builder = read_rules(rules, false)?;
    lexicon.require_entries()?;
    while let Some(line) = lexicon.next_entry()? {
        let fields: Vec<&str> = tokens(&line.text).collect();
        // The word runs to the first tab, so it may contain spaces; but tabs may have become spaces.
        let before_tab =
            line.text.split_once('\t').map_or(1, |(word, _)| tokens(word).count()).max(1);
        let (word, entries) = fields.split_at(before_tab);
        let (entries @ [_, ..], []) = entries.as_chunks() else {
            let cause = format!(
                "expected a word and then pairs of tag and frequency, found {:?}",
                excerpt(&line.text)
            );
            return Err(lexicon.error(line.number, cause));
        };
        let word = [Child::Word(builder.word(&word.join(" ")))];
        for [tag, weight] in entries {
            let weight = frequency(weight).map_err(|cause| lexicon.error(line.number, cause))?;
            let tag = builder.symbol(tag);
            lexicon.add_rule(&mut builder, line.number, (tag, &word), (Some(weight), None))?;
        }
    }
    let mut grammar = finish(rules.build(builder)?, &["ROOT", "TOP", "VROOT"]);
    grammar.convention = convention(&grammar);
    if ["_UNK-VB", "_UNK-NN"].iter().any(|class| grammar.word(class).is_some()) {
        lexicon.warn(1, "disco-dop's French classes are not used: every unknown word is _UNK");
    }
    Ok(grammar)
}

/// The files do not name their unknown-word model, but each has classes that the others lack.
fn convention(grammar: &Grammar) -> Convention {
    let classes =
        grammar.words.iter().filter_map(|word| word.trim_start_matches('_').strip_prefix("UNK"));
    let mut convention = Convention::Plain;
    for class in classes {
        match class.split('-').nth(1) {
            Some("LC" | "CAP" | "CAPS" | "INITC" | "NUM") => return Convention::DiscoDop6,
            Some("L" | "AC" | "SC" | "U" | "S") => return Convention::DiscoDop4,
            Some("c") => return Convention::DiscoDopBase,
            Some("C") => convention = Convention::DiscoDop4,
            None if class.is_empty() => convention = Convention::DiscoDop4,
            _ => {}
        }
    }
    convention
}
