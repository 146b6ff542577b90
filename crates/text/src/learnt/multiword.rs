//! Which tokens are several words, and which words.
//!
//! An [`EditScript`] takes a token to its words with tabs between them. A token that the treebank
//! always treats alike is looked up. For any other, each script that applies is scored in its context.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use spanwise_corpus::unicode::composed;
use spanwise_linear::{KeyMap, Table, feature_keys, hash_text};

use super::Dictionary;
use super::classifier::Schedule;
use super::dictionary::View;
use super::letters::{self, fold};
use super::passages::{GoldToken, Passage};
use crate::white_space::is_space;
use crate::{EditScript, EditScripts, Sentence};

/// A script that no other token shares is about that token alone, if its stem is shorter.
const LEAST_STEM: usize = 3;

#[derive(Serialize, Deserialize)]
pub(super) struct Multiwords {
    scripts: EditScripts,
    /// By the hash of a folded token that has been seen as several words.
    seen: KeyMap<Seen>,
    weights: Table<i16>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Seen {
    Always { script: usize },
    Ambiguous,
}

fn folded(token: &str) -> String {
    composed(token).chars().map(fold).collect()
}

/// A token among its neighbours.
struct Context<'a> {
    forms: &'a [&'a str],
    at: usize,
    folded: &'a str,
    dictionary: View<'a>,
}

impl Context<'_> {
    /// Whether it is letters alone, and has a capital although a word is before it.
    fn is_name(&self) -> bool {
        let form = self.forms[self.at];
        let follows_word = self.at > 0 && self.forms[self.at - 1].ends_with(char::is_alphanumeric);
        follows_word
            && form.starts_with(char::is_uppercase)
            && form.chars().skip(1).all(char::is_lowercase)
    }

    fn keys(&self, number: usize, script: &EditScript) -> [u64; 14] {
        let form =
            |offset| self.forms.get(self.at.wrapping_add_signed(offset)).copied().unwrap_or("");
        let [previous, token, next] = [-1, 0, 1].map(|offset| letters::hash(form(offset)));
        let [previous_tag, next_tag] =
            [previous, next].map(|neighbour| u64::from(self.dictionary.get(neighbour).tag));
        let words = script.apply(self.folded).unwrap_or_default();
        let entries = || words.split('\t').map(|word| self.dictionary.get(letters::hash(word)));
        let rarest = entries().map(|entry| entry.commonness()).min().unwrap_or(0);
        let tags =
            entries().fold(0, |tags: u64, entry| tags.rotate_left(16) ^ u64::from(entry.tag));
        let stem = script.stem(self.folded).unwrap_or_default();
        let stem_end = stem.chars().next_back().map_or(0, u64::from);
        let stem_start = stem.chars().next().map_or(0, u64::from);
        let script = number as u64;
        let shape = letters::shape(form(0));
        feature_keys([
            &[script],
            &[script, token],
            &[script, shape],
            &[script, rarest],
            &[script, tags],
            &[script, stem_end],
            &[script, stem_start],
            &[script, previous],
            &[script, next],
            &[script, previous_tag],
            &[script, next_tag],
            &[script, token, next_tag],
            &[shape, rarest],
            &[tags],
        ])
    }
}

/// A folded token, and its folded words with tabs between them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Expansion {
    token: String,
    words: String,
}

impl Expansion {
    fn of(form: &str, token: &GoldToken<'_>) -> Option<Self> {
        let words = Some(&token.words).filter(|words| !words.is_empty())?;
        Some(Self { token: folded(form), words: folded(&words.join("\t")) })
    }

    fn scripts_at_ends(&self) -> impl Iterator<Item = EditScript> {
        EditScript::at_ends(&self.token, &self.words)
    }
}

/// Every token of the treebank, with its form.
fn gold_tokens<'a>(
    passages: &'a [Passage<'a>],
) -> impl Iterator<Item = (&'a str, &'a GoldToken<'a>)> {
    passages.iter().flat_map(|passage| passage.forms().into_iter().zip(&passage.tokens))
}

/// The scripts that a treebank needs, and which is right for each of its tokens.
struct GoldScripts {
    scripts: EditScripts,
    numbers: BTreeMap<Expansion, usize>,
}

impl GoldScripts {
    /// Each expansion gets the script that most others share. So `we're` gives a script for all that
    /// ends in `'re`, and not for all that begins with `we`.
    fn choose(passages: &[Passage<'_>]) -> Self {
        let expansions: BTreeSet<Expansion> =
            gold_tokens(passages).filter_map(|(form, token)| Expansion::of(form, token)).collect();
        let mut shares: BTreeMap<EditScript, usize> = BTreeMap::new();
        for script in expansions.iter().flat_map(Expansion::scripts_at_ends) {
            *shares.entry(script).or_default() += 1;
        }
        let script_of = |expansion: &Expansion| {
            let shared = expansion.scripts_at_ends().filter(|script| shares[script] > 1);
            shared.max_by_key(|script| shares[script]).unwrap_or_else(|| {
                EditScript::between(&expansion.token, &expansion.words, LEAST_STEM)
            })
        };
        let distinct: BTreeSet<EditScript> = expansions.iter().map(script_of).collect();
        let sorted = Vec::from_iter(distinct);
        let mut numbers = BTreeMap::new();
        for expansion in expansions {
            let own = script_of(&expansion);
            numbers.insert(expansion, sorted.partition_point(|script| *script < own));
        }
        Self { scripts: sorted.into(), numbers }
    }

    /// `None` for a token that is one word.
    fn number_of(&self, form: &str, token: &GoldToken<'_>) -> Option<usize> {
        Expansion::of(form, token).map(|expansion| self.numbers[&expansion])
    }

    /// How the treebank treats each token that it ever splits.
    fn seen(&self, passages: &[Passage<'_>]) -> KeyMap<Seen> {
        let mut outcomes: BTreeMap<u64, BTreeSet<Option<usize>>> = BTreeMap::new();
        for (form, token) in gold_tokens(passages) {
            outcomes
                .entry(hash_text(&folded(form)))
                .or_default()
                .insert(self.number_of(form, token));
        }
        let treatment = |(form, outcomes)| match Vec::from_iter(outcomes)[..] {
            [None] => None,
            [Some(script)] => Some((form, Seen::Always { script })),
            _ => Some((form, Seen::Ambiguous)),
        };
        outcomes.into_iter().filter_map(treatment).collect()
    }

    /// The classifier learns from tokens like those that it will be asked about: ambiguous and unknown
    /// ones. Tokens that are always split stand in for unknown ones at their first occurrence.
    fn examples(
        &self,
        passages: &[Passage<'_>],
        dictionary: &Dictionary,
        seen: &KeyMap<Seen>,
    ) -> Vec<Example> {
        let mut examples = Vec::new();
        let mut met = BTreeSet::new();
        for passage in passages {
            let forms = passage.forms();
            let dictionary = dictionary.without(passage.fold);
            for (at, (form, token)) in forms.iter().zip(&passage.tokens).enumerate() {
                let context = Context { forms: &forms, at, folded: &folded(form), dictionary };
                let is_unknown = dictionary.get(letters::hash(form)).commonness() == 0;
                let is_example = match seen.get(hash_text(context.folded)) {
                    Some(Seen::Ambiguous) => true,
                    Some(Seen::Always { .. }) => {
                        let is_first_occurrence = met.insert(context.folded.to_owned());
                        is_first_occurrence || is_unknown
                    }
                    None => is_unknown,
                };
                if !is_example {
                    continue;
                }
                let gold = self.number_of(form, token);
                for (number, script) in self.scripts.applying_to(context.folded) {
                    examples.push(Example {
                        keys: context.keys(number, script),
                        is_right: gold == Some(number),
                    });
                }
            }
        }
        examples
    }
}

impl Multiwords {
    pub(super) fn train(passages: &[Passage<'_>], dictionary: &Dictionary, seed: u64) -> Self {
        let gold = GoldScripts::choose(passages);
        let seen = gold.seen(passages);
        let examples = gold.examples(passages, dictionary, &seen);
        let schedule = Schedule { epochs: 8, rate: 0.3, dropout: 0.2, weights: 5 * examples.len() };
        let weights = schedule.train(&examples, seed, |example, learner| {
            learner.learn(&example.keys, example.is_right);
        });
        Self { scripts: gold.scripts, seen, weights }
    }

    pub(super) fn expand(&self, sentence: &mut Sentence, dictionary: View<'_>) {
        if self.scripts.get(0).is_none() {
            return;
        }
        let owned = Vec::from_iter(sentence.tokens().map(|token| token.form()));
        let forms = Vec::from_iter(owned.iter().map(|form| &**form));
        let words = |at: usize| {
            let context = Context { forms: &forms, at, folded: &folded(forms[at]), dictionary };
            let joined = self.script(&context)?.apply(context.folded)?;
            Some((at, cased_words(&joined, forms[at])?))
        };
        for (at, words) in Vec::from_iter((0..forms.len()).filter_map(words)) {
            sentence.set_words(at, words);
        }
    }

    fn script<'a>(&'a self, context: &Context<'a>) -> Option<&'a EditScript> {
        match self.seen.get(hash_text(context.folded)) {
            Some(&Seen::Always { script }) => self.scripts.get(script),
            None if context.dictionary.get(letters::hash(context.folded)).commonness() > 0 => None,
            None if context.is_name() => None,
            None => self.likeliest_script(context).or_else(|| self.script_at_apostrophe(context)),
            Some(Seen::Ambiguous) => self.likeliest_script(context),
        }
    }

    /// A script that only cuts a token at its apostrophe, into two words that the treebank has. It has
    /// then seen that clitic come off other words.
    fn script_at_apostrophe<'a>(&'a self, context: &Context<'a>) -> Option<&'a EditScript> {
        let (host, _) = context.folded.split_once('\'')?;
        let cut = format!("{host}\t{}", &context.folded[host.len()..]);
        let is_known = context.dictionary.get(letters::hash(host)).commonness() > 1;
        let mut scripts = self.scripts.applying_to(context.folded).map(|(_, script)| script);
        scripts.find(|script| is_known && script.apply(context.folded).as_ref() == Some(&cut))
    }

    /// The last of the highest-scoring scripts, if the odds are in its favour.
    fn likeliest_script<'a>(&'a self, context: &Context<'a>) -> Option<&'a EditScript> {
        let mut likeliest = None;
        let mut highest = 0.0;
        for (number, script) in self.scripts.applying_to(context.folded) {
            let log_odds = self.weights.score(&context.keys(number, script));
            if log_odds > 0.0 && log_odds >= highest {
                likeliest = Some(script);
                highest = log_odds;
            }
        }
        likeliest
    }
}

/// Whether a script is the right one for a token.
struct Example {
    keys: [u64; 14],
    is_right: bool,
}

/// Folded words with tabs between them, in the case of their token. `None` if CoNLL-U would refuse them.
fn cased_words(joined: &str, token: &str) -> Option<Vec<String>> {
    let is_upper = token.chars().filter(|character| character.is_uppercase()).count() > 1
        && !token.contains(char::is_lowercase);
    let mut written = token.chars().peekable();
    let mut cased = String::new();
    for letter in joined.chars() {
        let is_initial = cased.is_empty() && token.starts_with(char::is_uppercase);
        match written.next_if(|&next| fold(next) == letter) {
            Some(same) => cased.push(same),
            None if is_upper || is_initial => cased.extend(letter.to_uppercase()),
            None => cased.push(letter),
        }
    }
    let words = Vec::from_iter(cased.split('\t').map(|word| composed(word).into_owned()));
    let is_word = |word: &str| !word.is_empty() && !word.contains(is_space);
    (words.len() > 1 && is_word(token) && words.iter().all(|word| is_word(word))).then_some(words)
}
