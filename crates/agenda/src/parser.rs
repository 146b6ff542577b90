//! The parser that users hold.

use std::fmt;
use std::sync::Arc;

use spanwise_grammar::FeatureGrammar;
use spanwise_grammar::features::Fault;
use spanwise_team::{Pool, Team};

use crate::chart::{Chart, Item, Stop, Usage};
use crate::options::Options;
use crate::rules::Rules;
use crate::worker::{Job, Observer};
use crate::{Failure, Forest, Schedule, schedule};

/// Finds all the trees of sentences. It is immutable, and may be shared between threads.
pub struct Parser {
    pub(crate) rules: Arc<Rules>,
    pub(crate) options: Options,
    pub(crate) team: Team,
    pub(crate) charts: Pool<Chart>,
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Parser {
    /// Its grammar.
    pub fn grammar(&self) -> &FeatureGrammar {
        &self.rules.grammar
    }

    /// All the trees of a sentence, of which there is at least one.
    pub fn parse(&self, tokens: &[impl AsRef<str>]) -> Result<Forest, Failure> {
        self.charts.with(|chart| self.parse_in(chart, tokens, Some(&self.team)))
    }

    /// [`parse`](Self::parse) for each sentence, in order.
    pub fn parse_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Forest, Failure>> {
        self.map_batch(sentences, |forest| forest)
    }

    /// As [`parse_batch`](Self::parse_batch), but each result goes through `then` on the thread
    /// that found it, so that no more forests than threads need be in memory.
    pub fn map_batch<S: AsRef<[T]> + Sync, T: AsRef<str>, R: Send>(
        &self,
        sentences: &[S],
        then: impl Fn(Result<Forest, Failure>) -> R + Sync,
    ) -> Vec<R> {
        if sentences.len() == 1
            || matches!(self.options.schedule, Schedule::Coarse | Schedule::Fine)
        {
            return sentences.iter().map(|tokens| then(self.parse(tokens.as_ref()))).collect();
        }
        let parse =
            |chart: &mut Chart, tokens: &S| then(self.parse_in(chart, tokens.as_ref(), None));
        self.team.map_by_cost(sentences, |tokens| tokens.as_ref().len(), &self.charts, parse)
    }

    fn parse_in(
        &self,
        chart: &mut Chart,
        tokens: &[impl AsRef<str>],
        team: Option<&Team>,
    ) -> Result<Forest, Failure> {
        let tokens: Vec<&str> = tokens.iter().map(AsRef::as_ref).collect();
        let job = self.job(&tokens)?;
        let mut filled = self.fill::<()>(&job, chart, team);
        if filled.is_err() && team.is_some_and(|team| team.size() > 1) && self.may_share() {
            // Which limit is met first depends on the order of work, so the serial one decides.
            filled = self.fill(&job, chart, None);
        }
        let result = match filled {
            Err(stop) => Err(self.failure(stop, chart)),
            Ok((usage, ())) => match chart.spanning(self.rules.top(), tokens.len() as u32) {
                Some(root) => Ok(Forest::new(&self.rules, &tokens, chart, root, usage)),
                None => Err(self.diagnose(job, chart)),
            },
        };
        chart.release();
        result
    }

    fn may_share(&self) -> bool {
        match self.options.schedule {
            Schedule::Auto => !self.rules.patterns.is_empty(),
            schedule => schedule != Schedule::Serial,
        }
    }

    pub(crate) fn job<'a>(&'a self, tokens: &'a [&'a str]) -> Result<Job<'a>, Failure> {
        let Options { max_length, max_memory, left_corner, top_down, .. } = self.options;
        let rules = &*self.rules;
        let limit = max_length.min(1 << 29);
        if tokens.len() > limit {
            return Err(Failure::TooLong { words: tokens.len(), limit });
        } else if Chart::slot_bytes(tokens.len(), rules.top() as usize + 1) > max_memory {
            return Err(Failure::TooLarge { limit: max_memory });
        }
        let mut words = Vec::new();
        let mut unknown = Vec::new();
        for (position, &token) in tokens.iter().enumerate() {
            match rules.grammar.backbone().word_for(token, position) {
                Some(word) => words.push(word.index() as u32),
                None if unknown.iter().any(|seen| seen == token) => {}
                None => unknown.push(token.to_owned()),
            }
        }
        if !unknown.is_empty() {
            return Err(Failure::UnknownWords(unknown));
        }
        let next_words = words.iter().copied().map(Some).chain([None]).filter(|_| left_corner);
        let viable = next_words.map(|word| rules.lookahead.before(word, &rules.shapes)).collect();
        Ok(Job { rules, tokens, words, viable, tries_all_words: !left_corner, top_down })
    }

    pub(crate) fn fill<O: Observer + Default>(
        &self,
        job: &Job<'_>,
        chart: &mut Chart,
        team: Option<&Team>,
    ) -> Result<(Usage, O), Stop> {
        let mut was_full = false;
        loop {
            let ready = chart.reset(job.words.len(), self.rules.top() as usize + 1, was_full);
            ready.inspect_err(|_| *chart = Chart::default())?;
            match schedule::fill(job, chart, &self.options, team, O::default()) {
                Err(Stop::Full) => was_full = true,
                outcome => return outcome,
            }
        }
    }

    pub(crate) fn failure(&self, stop: Stop, chart: &Chart) -> Failure {
        let rules = &self.rules;
        match stop {
            Stop::Full | Stop::Memory => Failure::TooLarge { limit: self.options.max_memory },
            Stop::Features(pattern, fault) => {
                let grows = matches!(fault, Fault::TooDeep | Fault::TooLarge);
                let hint = if grows { "; they may grow without bound" } else { "" };
                Failure::Features { rule: rules.describe(pattern), cause: format!("{fault}{hint}") }
            }
            Stop::Edges => {
                let mut weights = vec![0; rules.top() as usize + 1];
                for edge in chart.edges() {
                    let symbol = match chart.edge(edge).item() {
                        Item::Active(state) => rules.states[state as usize].parent,
                        Item::Inactive(symbol) => symbol,
                        Item::Twins(_) => continue,
                    };
                    weights[symbol as usize] += Usage::weight_of(chart.graph(edge).len());
                }
                let heaviest = (0..=rules.top()).max_by_key(|&symbol| weights[symbol as usize]);
                let symbol = rules.symbol_name(heaviest.unwrap_or(0)).to_owned();
                Failure::TooManyEdges { limit: self.options.max_edges, symbol }
            }
        }
    }
}
