//! Lemmas by edit scripts (Chrupała 2006), from a word's form and its predicted tag.
//!
//! A pair of form and tag that training saw gets its commonest lemma. For any other, each rule that
//! applies to the form is scored by a log-linear model. Saved models depend on its features.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use spanwise_corpus::unicode::composed;
use spanwise_linear::{Hasher, KeyMap, Logistic, Table, combine, feature_keys, hash_text};
use spanwise_text::{EditScript, EditScripts};

use crate::learning::{random, table_size};
use crate::tokens::{EMPTY, Token, prefix, suffix};

const EPOCHS: usize = 4;
const RATE: f32 = 0.2;
const WEIGHTS_PER_ENTRY: usize = 4;

/// Keeps the keys of [`Word::habits`] apart from the other features'.
const HABIT: u64 = u64::MAX;

/// With a shorter stem, a script is about one form alone.
const LEAST_STEM: usize = 2;

#[derive(Serialize, Deserialize)]
pub(crate) struct Lemmatiser {
    scripts: EditScripts,
    /// By script, whether it may be chosen for an unseen form. One that was needed once only may not.
    is_productive: Vec<bool>,
    /// By [`entry_key`].
    seen: KeyMap<Rule>,
    /// How many entries of training have each of the [`Word::facts`] and [`Word::habits`], up to 2.
    facts: KeyMap<u8>,
    weights: Table<i16>,
}

/// A script, and what it is applied to.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Rule {
    casing: Casing,
    script: usize,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Casing {
    Lower,
    AsWritten,
    Capitalised,
}

/// A token's form in each [`Casing`], and hashes of what features ask about it.
struct Word<'a> {
    spellings: [Cow<'a, str>; 3],
    lower: u64,
    coarse: u64,
    tag: u64,
    /// Whether its first letter is a capital, and whether any other is.
    capitals: u64,
}

fn tag_of(token: &Token<'_>) -> u64 {
    [token.upos, token.xpos, token.feats].map(hash_text).into_iter().fold(0, combine)
}

fn entry_key(token: &Token<'_>) -> u64 {
    combine(tag_of(token), hash_text(token.form))
}

impl<'a> Word<'a> {
    fn new(token: &Token<'a>) -> Self {
        Self::with_lower_case(token, token.form.to_lowercase())
    }

    /// Unicode's lower case of `İ` keeps a second dot, and that of `I` is not the Turkish one. Words that
    /// training saw have scripts which put that right, but others need the right letters to begin with.
    fn unseen(token: &Token<'a>, has_dotless_i: bool) -> Self {
        let form =
            if has_dotless_i { token.form.replace('I', "ı") } else { token.form.to_owned() };
        let mut word = Self::with_lower_case(token, form.replace('İ', "i").to_lowercase());
        if token.form.starts_with('İ') {
            let capitalised = word.spellings[Casing::Capitalised as usize].to_mut();
            capitalised.replace_range(..1, "İ");
        }
        word
    }

    fn with_lower_case(token: &Token<'a>, lower: String) -> Self {
        let form = token.form;
        let initial = prefix(&lower, 1);
        let capitalised = initial.to_uppercase() + &lower[initial.len()..];
        let has_later_capital = form.chars().skip(1).any(char::is_uppercase);
        Self {
            lower: hash_text(&lower),
            coarse: hash_text(token.coarse()),
            tag: tag_of(token),
            capitals: u64::from(form.starts_with(char::is_uppercase))
                + 2 * u64::from(has_later_capital),
            spellings: [lower.into(), form.into(), capitalised.into()],
        }
    }

    /// The casings that differ from those before them, with their spellings.
    fn casings(&self) -> impl Iterator<Item = (Casing, &str)> {
        let all = [Casing::Lower, Casing::AsWritten, Casing::Capitalised].into_iter().enumerate();
        all.filter(|&(at, _)| !self.spellings[..at].contains(&self.spellings[at]))
            .map(|(at, casing)| (casing, &*self.spellings[at]))
    }

    /// The casing from which a script to this lemma keeps the longest stem, and that script.
    fn script_to(&self, lemma: &str) -> (Casing, EditScript) {
        let ways = self
            .casings()
            .map(|(casing, spelling)| (casing, EditScript::between(spelling, lemma, LEAST_STEM)));
        let stem_length = |(casing, script): &(Casing, EditScript)| {
            script.stem(&self.spellings[*casing as usize]).map(str::len)
        };
        ways.min_by_key(|way| Reverse(stem_length(way))).expect("a word has a casing")
    }

    /// A lemma alone, with the coarse tag, with the form, and with both.
    fn facts(&self, lemma: &str) -> [u64; 4] {
        let alone = hash_text(lemma);
        let with_form = combine(hash_text(lemma), self.lower);
        [alone, combine(alone, self.coarse), with_form, combine(with_form, self.coarse)]
    }

    /// What lemmas of its tag may have in common with this one: their last two and three letters, and
    /// that they are a form less one of a doubled pair of letters, as `nod` is of `nodded`.
    fn habits(&self, lemma: &str) -> [u64; 3] {
        let lower = &self.spellings[Casing::Lower as usize];
        let undoubles = lower
            .strip_prefix(lemma)
            .is_some_and(|rest| !lemma.is_empty() && rest.starts_with(suffix(lemma, 1)));
        let keeps_double = lemma.len() < lower.len()
            && suffix(lemma, 2).chars().next() == lemma.chars().next_back();
        feature_keys([
            &[HABIT, self.coarse, hash_text(suffix(lemma, 2))],
            &[HABIT, self.coarse, hash_text(suffix(lemma, 3))],
            &[HABIT, self.coarse, u64::from(undoubles), u64::from(keeps_double)],
        ])
    }

    /// `known` tells which of the resulting lemma's facts training has seen.
    fn keys(&self, rule: Rule, known: [bool; 4]) -> [u64; 19] {
        let script = rule.script as u64;
        let casing = rule.casing as u64;
        let lower = &self.spellings[Casing::Lower as usize];
        let ending = [1, 2, 3, 4, 5].map(|length| hash_text(suffix(lower, length)));
        let known = known.into_iter().fold(0, |bits, is_known| 2 * bits + u64::from(is_known));
        feature_keys([
            &[script],
            &[script, self.coarse],
            &[script, self.tag],
            &[script, self.tag, ending[0]],
            &[script, self.tag, ending[1]],
            &[script, self.tag, ending[2]],
            &[script, self.coarse, ending[2]],
            &[script, self.coarse, ending[3]],
            &[script, ending[1]],
            &[script, ending[3]],
            &[script, ending[4]],
            &[script, hash_text(prefix(lower, 2))],
            &[script, self.coarse, lower.chars().count().min(7) as u64],
            &[script, known],
            &[known],
            &[known, self.coarse],
            &[casing, self.capitals, self.coarse],
            &[casing, self.capitals, self.tag],
            &[casing, self.capitals, self.coarse, known],
        ])
    }
}

/// A lemma that a word may have.
struct Candidate {
    lemma: String,
    keys: Vec<u64>,
}

/// Each pair of form and tag once, with its commonest lemma.
fn entries<'a>(tokens: impl Iterator<Item = Token<'a>>) -> Vec<Token<'a>> {
    struct Tally<'a> {
        token: Token<'a>,
        count: usize,
    }
    let mut by_entry: BTreeMap<u64, BTreeMap<&str, Tally<'_>>> = BTreeMap::new();
    for token in tokens.filter(|token| token.lemma != EMPTY || token.form == EMPTY) {
        let by_lemma = by_entry.entry(entry_key(&token)).or_default();
        by_lemma.entry(token.lemma).or_insert(Tally { token, count: 0 }).count += 1;
    }
    let commonest = by_entry
        .into_values()
        .filter_map(|by_lemma| by_lemma.into_values().max_by_key(|tally| tally.count));
    commonest.map(|tally| tally.token).collect()
}

impl Lemmatiser {
    /// From tokens with their right lemmas and tags.
    pub(crate) fn train<'a>(tokens: impl Iterator<Item = Token<'a>>, seed: u64) -> Self {
        let mut entries = entries(tokens);
        let hasher = Hasher::mix(table_size(entries.len(), WEIGHTS_PER_ENTRY));
        let mut lemmatiser = Self::without_weights(&entries, hasher);
        let mut learner = Logistic::new(hasher, RATE);
        for epoch in 0..EPOCHS {
            entries.shuffle(&mut random(seed, epoch));
            for entry in &entries {
                lemmatiser.learn(entry, &mut learner);
            }
        }
        lemmatiser.weights = learner.rounded();
        lemmatiser
    }

    /// Finds each entry's rule, and counts its facts.
    fn without_weights(entries: &[Token<'_>], hasher: Hasher) -> Self {
        let mut numbers = HashMap::new();
        let mut scripts = Vec::new();
        let mut forms_of_script = Vec::<BTreeSet<u64>>::new();
        let mut seen = Vec::new();
        let mut facts: HashMap<u64, u8> = HashMap::new();
        for entry in entries {
            let word = Word::new(entry);
            let (casing, script) = word.script_to(entry.lemma);
            let number = *numbers.entry(script.clone()).or_insert(scripts.len());
            if number == scripts.len() {
                scripts.push(script);
                forms_of_script.push(BTreeSet::new());
            }
            forms_of_script[number].insert(word.lower);
            seen.push((entry_key(entry), Rule { casing, script: number }));
            for fact in word.facts(entry.lemma).into_iter().chain(word.habits(entry.lemma)) {
                facts.entry(fact).and_modify(|count| *count = 2).or_insert(1);
            }
        }
        let is_productive =
            |(script, forms): (&EditScript, &BTreeSet<u64>)| forms.len() > 1 || !script.has_stem();
        Self {
            is_productive: scripts.iter().zip(&forms_of_script).map(is_productive).collect(),
            scripts: scripts.into(),
            seen: seen.into_iter().collect(),
            facts: facts.into_iter().collect(),
            weights: Table::new(hasher),
        }
    }

    /// A step up the log probability of the right lemma, which several candidates may give.
    fn learn(&self, entry: &Token<'_>, learner: &mut Logistic) {
        let candidates = self.candidates(&Word::new(entry), Some(entry.lemma));
        let score = |candidate: &Candidate| learner.weights().score(&candidate.keys);
        let scores: Vec<f32> = candidates.iter().map(score).collect();
        let best = scores.iter().copied().fold(f32::MIN, f32::max);
        let odds: Vec<f32> = scores.iter().map(|score| (score - best).exp()).collect();
        let total: f32 = odds.iter().sum();
        let mut of_right_ones = 0.0;
        for (candidate, odds) in candidates.iter().zip(&odds) {
            if candidate.lemma == entry.lemma {
                of_right_ones += odds;
            }
        }
        if of_right_ones == 0.0 {
            return;
        }
        let hasher = learner.weights().hasher();
        for (candidate, odds) in candidates.iter().zip(odds) {
            let wanted = if candidate.lemma == entry.lemma { odds / of_right_ones } else { 0.0 };
            let places = candidate.keys.iter().map(|&key| hasher.place(key));
            learner.learn(places, wanted - odds / total);
        }
    }

    /// In training a word's `own` lemma is left out of the facts, which are then as good as for new text.
    fn candidates(&self, word: &Word<'_>, own: Option<&str>) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for (casing, spelling) in word.casings() {
            for (number, script) in self.scripts.applying_to(spelling) {
                let is_productive = self.is_productive.get(number) == Some(&true);
                let Some(lemma) = is_productive.then(|| script.apply(spelling)).flatten() else {
                    continue;
                };
                let rule = Rule { casing, script: number };
                let undoubled = self.undoubled(word, spelling, &lemma);
                candidates.push(self.candidate(word, rule, lemma, own));
                candidates.extend(undoubled.map(|lemma| self.candidate(word, rule, lemma, own)));
            }
        }
        candidates
    }

    /// `nod`, where taking an ending off `nodded` has left `nodd`, if words of its tag are known to double
    /// a letter. A script does that for one letter only, and a treebank lacks most of those scripts.
    fn undoubled(&self, word: &Word<'_>, spelling: &str, lemma: &str) -> Option<String> {
        let last = suffix(lemma, 1);
        let single = lemma
            .strip_suffix(last)
            .filter(|single| single.ends_with(last) && single.len() > last.len())?;
        let [.., doubling] = word.habits(single);
        let is_stem = spelling.len() > lemma.len() && spelling.starts_with(lemma);
        (is_stem && self.facts.get(doubling) > Some(&1)).then(|| single.to_owned())
    }

    fn candidate(
        &self,
        word: &Word<'_>,
        rule: Rule,
        lemma: String,
        own: Option<&str>,
    ) -> Candidate {
        let left_out = u8::from(own == Some(&lemma));
        let is_known = |fact| self.facts.get(fact) > Some(&left_out);
        let mut keys = word.keys(rule, word.facts(&lemma).map(is_known)).to_vec();
        // A habit is a feature only where training met it, so models that counted none score as before.
        for (habit, kind) in word.habits(&lemma).into_iter().zip(0..) {
            if is_known(habit) {
                keys.extend([habit, combine(HABIT, kind)]);
            }
        }
        Candidate { keys, lemma }
    }

    /// The lemma of a tagged word. Where no rule gives one that CoNLL-U allows, it is the form.
    pub(crate) fn lemma(&self, token: &Token<'_>, has_dotless_i: bool) -> String {
        let lemma = match self.seen.get(entry_key(token)) {
            Some(&Rule { casing, script }) => {
                self.scripts.get(script).and_then(|script| match casing {
                    Casing::Lower => script.apply(&token.form.to_lowercase()),
                    _ => script.apply(&Word::new(token).spellings[casing as usize]),
                })
            }
            None => {
                let candidates =
                    self.candidates(&Word::unseen(token, has_dotless_i), None).into_iter();
                let scored = candidates
                    .map(|candidate| (self.weights.score(&candidate.keys), candidate.lemma));
                scored.max_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, lemma)| lemma)
            }
        };
        let is_allowed = |lemma: &String| lemma.split(' ').all(|part| !part.is_empty());
        composed(lemma.as_ref().filter(|lemma| is_allowed(lemma)).map_or(token.form, |lemma| lemma))
            .into_owned()
    }
}
