//! Grammars whose words are not quoted.

use spanwise_corpus::Error;

use super::source::Source;
use crate::lint::listed;
use crate::{Child, Grammar, GrammarBuilder, Rule, Symbol};

/// What textbooks write for an empty right side.
const EMPTY_MARKS: [&str; 3] = ["ε", "ϵ", "λ"];

/// A rule such as `. -> .`, in which a mark of punctuation is a tag and its word.
fn is_own_tag(grammar: &Grammar, rule: Rule<'_>) -> bool {
    rule.children().eq([Child::Symbol(rule.parent())])
        && !grammar.symbol_name(rule.parent()).contains(char::is_alphanumeric)
}

/// In a grammar without any words, makes a word of each symbol that has no rules.
pub(super) fn find_words(grammar: Grammar, source: &mut Source) -> Result<Grammar, Error> {
    if grammar.words().len() > 0 || source.says_no_words {
        return Ok(grammar);
    }
    let totals = grammar.totals();
    let is_word = |symbol: Symbol| totals[symbol.index()].is_none() && symbol != grammar.start();
    let mut builder = GrammarBuilder::new();
    let start = builder.symbol(grammar.symbol_name(grammar.start()));
    builder.start(start);
    for rule in grammar.rules() {
        let parent = builder.symbol(grammar.symbol_name(rule.parent()));
        let mut children = Vec::new();
        for child in rule.children() {
            let Child::Symbol(symbol) = child else { continue };
            let name = grammar.symbol_name(symbol);
            if !is_word(symbol) && !is_own_tag(&grammar, rule) {
                children.push(Child::Symbol(builder.symbol(name)));
            } else if rule.children().len() > 1 || !EMPTY_MARKS.contains(&name) {
                children.push(Child::Word(builder.word(name)));
            }
        }
        let weight = grammar.is_weighted().then_some(rule.weight());
        source.add_rule(&mut builder, 1, (parent, &children), (weight, None))?;
    }
    let grammar = source.build(builder)?;
    // These are likelier to be symbols whose rules were forgotten.
    let looks_like_symbol = |word: &&str| word.starts_with(char::is_uppercase) && *word != "I";
    if let Some(list) = listed(grammar.words.iter().filter(looks_like_symbol).map(String::from)) {
        source.warn(
            1,
            format!(
                "no word is quoted, so these are read as words, being symbols without rules: {list}"
            ),
        );
    }
    Ok(grammar)
}
