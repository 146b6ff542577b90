//! Saying why a sentence has no parse, by watching a second one.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use spanwise_grammar::Child;

use crate::chart::Chart;
use crate::matcher::{Matcher, Refusal};
use crate::rules::Need;
use crate::tasks::Extension;
use crate::worker::{Job, Observer};
use crate::{DeadEnd, Failure, Parser};

#[derive(Default)]
struct ConflictRecorder {
    /// By position, the states reached there.
    reached: Vec<BTreeSet<u32>>,
    /// The one that ends last, and of those the longest.
    refusal: Option<Extension>,
}

impl Observer for ConflictRecorder {
    const SEES_DEAD_ENDS: bool = true;

    fn extended(&mut self, extension: &Extension) {
        let end = extension.end as usize;
        self.reached.resize_with(self.reached.len().max(end + 1), BTreeSet::new);
        self.reached[end].insert(extension.target);
    }

    fn refused(&mut self, extension: &Extension) {
        let rank =
            |refused: &Extension| (refused.end, Reverse(refused.start), Reverse(refused.target));
        if self.refusal.is_none_or(|best| rank(extension) > rank(&best)) {
            self.refusal = Some(*extension);
        }
    }
}

impl Parser {
    pub(crate) fn diagnose(&self, job: Job<'_>, chart: &mut Chart) -> Failure {
        let rules = job.rules;
        let next_words = job.words.iter().copied().map(Some).chain([None]);
        let filter: Vec<_> =
            next_words.map(|word| rules.lookahead.before(word, &rules.shapes)).collect();
        // The filter would hide clashes of features, so it is used only if need be.
        let viable = if rules.patterns.is_empty() { filter.clone() } else { Vec::new() };
        let mut job = Job { viable, tries_all_words: false, top_down: true, ..job };
        let filled = self.fill::<ConflictRecorder>(&job, chart, None).or_else(|_| {
            job.viable = filter;
            self.fill(&job, chart, None)
        });
        let watcher = filled.map(|(_, watcher)| watcher).unwrap_or_default();

        let next_steps = |state: &u32| {
            let state = &rules.states[*state as usize];
            &rules.steps[state.symbol_steps().start..state.word_steps().end]
        };
        let could_end = |end: usize| chart.spanning(rules.top(), end as u32).is_some();
        let is_alive = |&end: &usize| {
            could_end(end) || watcher.reached[end].iter().any(|state| !next_steps(state).is_empty())
        };
        let words = (0..watcher.reached.len()).rfind(is_alive).unwrap_or(0);
        let start = (words == 0).then(|| rules.grammar.backbone().start().index() as u32);
        let states = watcher.reached.get(words).into_iter().flatten().chain(&start);
        let needs: BTreeSet<Need> = states.flat_map(next_steps).map(|step| step.need).collect();
        let all_words: Vec<_> = rules.grammar.backbone().words().collect();
        let expected = needs.into_iter().filter_map(|need| match need {
            Need::Symbol(symbol) => Some(rules.symbol_name(symbol).to_owned()),
            Need::Word(word) => Some(rules.describe_child(Child::Word(all_words[word as usize]))),
            Need::Nothing => None,
        });
        let refusal = watcher.refusal.filter(|refusal| refusal.end as usize >= words);
        Failure::NoParse(Box::new(DeadEnd {
            words,
            found: job.tokens.get(words).map(|&token| token.to_owned()),
            expected: expected.collect(),
            could_end: could_end(words),
            conflict: refusal.and_then(|refusal| explain(&job, chart, &refusal)),
        }))
    }
}

/// Tries an extension again, to see what stops it.
fn explain(job: &Job<'_>, chart: &Chart, extension: &Extension) -> Option<String> {
    let rules = job.rules;
    let mut matcher = Matcher::default();
    let state = &rules.states[extension.target as usize];
    let number = state.pattern?;
    let dot = state.dot as usize;
    let pattern = &rules.patterns[number as usize];
    let refusal = matcher.advance(rules, chart, job.tokens, (pattern, dot), extension).err()?;
    let words = match &job.tokens[extension.start as usize..extension.end as usize] {
        [first, second, _, _, _, .., last] => format!("{first} {second} … {last}"),
        words => words.join(" "),
    };
    let rule = rules.describe(number);
    let Refusal::Clash(clash) = refusal else {
        return Some(format!("{words:?} fails a restriction on {rule}"));
    };
    let vocabulary = rules.grammar.vocabulary();
    let [needed, found] =
        [clash.first, clash.second].map(|value| matcher.heap.show(value, vocabulary));
    let start = Child::Symbol(rules.grammar.backbone().start());
    let child =
        rules.describe_child(rules.rule_of(number).map_or(start, |rule| rule.children[dot - 1]));
    let feature = vocabulary.feature_name(clash.feature);
    Some(format!(
        "{words:?} fails {rule}, as its {child} has {feature}={found} where {needed} is needed"
    ))
}
