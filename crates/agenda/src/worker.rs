//! Seeks, extensions and the fundamental rule: the parser itself, whatever the schedule.

use crate::chart::{Chart, Entry, Item, Link, NONE, Side, Stop, WORD, Writer};
use crate::matcher::Matcher;
use crate::rules::{Check, Need, Rules, State, Step, Viable};
use crate::tasks::{Extension, Seek, Tasks};

/// A sentence and how to parse it.
pub(crate) struct Job<'a> {
    pub(crate) rules: &'a Rules,
    pub(crate) tokens: &'a [&'a str],
    pub(crate) words: Vec<u32>,
    /// By position, what the left-corner filter lets begin there. Empty if it is off.
    pub(crate) viable: Vec<&'a Viable>,
    /// As in the paper, a rule that begins with another word than the next is still a task.
    pub(crate) tries_all_words: bool,
    pub(crate) top_down: bool,
}

/// Watches a parse. `()` costs nothing.
pub(crate) trait Observer {
    /// Whether to go on with an extension that the next word will make useless.
    const SEES_DEAD_ENDS: bool = false;

    fn filed(&mut self, _entry: u32) {}
    /// An extension has become a task, with an older entry or with the next word.
    fn paired(&mut self, _entry: Option<u32>) {}
    fn extended(&mut self, _: &Extension) {}
    fn refused(&mut self, _: &Extension) {}
}

impl Observer for () {}

pub(crate) struct Worker<'a, O = ()> {
    job: &'a Job<'a>,
    chart: &'a Chart,
    pub(crate) writer: Writer<'a>,
    pub(crate) tasks: Tasks,
    pub(crate) observer: O,
    matcher: Matcher,
}

impl<'a, O: Observer> Worker<'a, O> {
    pub(crate) fn new(job: &'a Job<'a>, chart: &'a Chart, observer: O) -> Self {
        let (tasks, matcher) = Default::default();
        Self { job, chart, writer: Writer::new(chart), tasks, observer, matcher }
    }

    /// Takes the first tasks of a sentence.
    pub(crate) fn begin(&mut self) {
        self.predict(self.job.rules.top(), 0);
        if !self.job.top_down {
            let positions = (0..=self.job.words.len() as u32).rev();
            self.tasks
                .seeks
                .extend(positions.map(|position| Seek { step: Seek::EVERYTHING, position }));
        }
    }

    /// Does one task. Returns false if there is none.
    #[inline]
    pub(crate) fn step(&mut self) -> Result<bool, Stop> {
        if let Some(extension) = self.tasks.extensions.pop() {
            self.extend(&extension)?;
        } else if let Some(seek) = self.tasks.seeks.pop() {
            self.seek(seek)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn word_at(&self, position: u32) -> Option<u32> {
        self.job.words.get(position as usize).copied()
    }

    /// A state's steps over symbols that can begin at a position, with their numbers.
    #[inline]
    fn viable_steps(
        &self,
        state: &State,
        position: u32,
    ) -> impl Iterator<Item = (usize, &'a Step)> + use<'a, O> {
        let steps = state.symbol_steps();
        let viable = self.job.viable.get(position as usize);
        let numbered = steps.clone().zip(&self.job.rules.steps[steps]);
        numbered.filter(move |(_, step)| viable.is_none_or(|viable| viable.has(step.shape)))
    }

    /// Makes a task of each way that a symbol's rules begin.
    fn predict(&mut self, symbol: u32, position: u32) {
        let state = &self.job.rules.states[symbol as usize];
        let words = if self.job.tries_all_words {
            state.word_steps()
        } else {
            self.job.rules.steps_over(state, self.word_at(position))
        };
        let symbols = self.viable_steps(state, position).map(|step| step.0);
        let steps = symbols.chain(words).chain(state.empty_steps());
        steps.for_each(|step| self.tasks.seeks.push(Seek { step: step as u32, position }));
    }

    pub(crate) fn seek(&mut self, Seek { step, position }: Seek) -> Result<(), Stop> {
        let rules = self.job.rules;
        if step == Seek::EVERYTHING {
            (0..rules.top()).for_each(|symbol| self.predict(symbol, position));
            return Ok(());
        }
        let Step { need, shape, target } = rules.steps[step as usize];
        let over = |child, end| Extension { target, start: position, end, prefix: NONE, child };
        match need {
            Need::Symbol(symbol) => {
                let entry =
                    Entry { edge: NONE, target, far: position, check: rules.shapes.check(shape) };
                self.wait(position, symbol, &entry)
            }
            Need::Word(word) if self.word_at(position) == Some(word) => {
                self.extend(&over(WORD, position + 1))
            }
            Need::Word(_) => Ok(()),
            Need::Nothing => self.extend(&over(NONE, position)),
        }
    }

    pub(crate) fn extend(&mut self, extension: &Extension) -> Result<(), Stop> {
        let &Extension { target, start, end, prefix, child } = extension;
        let rules = self.job.rules;
        let state = &rules.states[target as usize];
        let words = rules.steps_over(state, self.word_at(end));
        let mut symbols = self.viable_steps(state, end).peekable();
        let goes_on = !words.is_empty() || symbols.peek().is_some();
        if !(goes_on || state.completes || O::SEES_DEAD_ENDS) {
            return Ok(());
        }
        let dot = state.dot as usize;
        self.matcher.graph.clear();
        if let Some(number) = state.pattern {
            let pattern = &rules.patterns[number as usize];
            if self
                .matcher
                .advance(rules, self.chart, self.job.tokens, (pattern, dot), extension)
                .is_err()
            {
                self.observer.refused(extension);
                return Ok(());
            } else if goes_on {
                self.matcher
                    .encode_carried(pattern, dot)
                    .map_err(|fault| Stop::Features(number, fault))?;
            }
        }
        self.observer.extended(extension);
        let link = Link { state: target, prefix, child };
        if state.completes {
            self.complete(state, start, end, link)?;
        }
        if !goes_on {
            return Ok(());
        }
        let active = (Item::Active(target), start, end);
        let Some(edge) = self.writer.derive(active, &self.matcher.graph, link)? else {
            return Ok(());
        };
        for step in &rules.steps[words] {
            self.observer.paired(None);
            self.tasks.extensions.push(Extension {
                target: step.target,
                start,
                end: end + 1,
                prefix: edge,
                child: WORD,
            });
        }
        for (_, step) in symbols {
            let Need::Symbol(symbol) = step.need else { continue };
            let check = self.check(state, symbol, dot + 1);
            self.wait(end, symbol, &Entry { edge, target: step.target, far: start, check })?;
        }
        Ok(())
    }

    #[inline]
    fn check(&self, state: &State, symbol: u32, side: usize) -> Check {
        state
            .pattern
            .map_or_else(Check::default, |_| self.matcher.check(self.job.rules, symbol, side))
    }

    /// Makes an inactive edge, and pairs it with the older active edges that need it.
    #[inline]
    fn complete(
        &mut self,
        state: &State,
        start: u32,
        end: u32,
        mut link: Link,
    ) -> Result<(), Stop> {
        if let Some(number) = state.pattern {
            let pattern = &self.job.rules.patterns[number as usize];
            let stop = |fault| Stop::Features(number, fault);
            if let Some(group) = pattern.twins {
                self.matcher.encode_rule(pattern).map_err(stop)?;
                let twins = (Item::Twins(group), start, end);
                let Some(prefix) = self.writer.derive(twins, &self.matcher.graph, link)? else {
                    return Ok(());
                };
                // Whichever twin comes first, the link must be the same.
                link = Link { state: state.parent, prefix, child: NONE };
            }
            self.matcher.encode_parent().map_err(stop)?;
        }
        let inactive = (Item::Inactive(state.parent), start, end);
        let Some(edge) = self.writer.derive(inactive, &self.matcher.graph, link)? else {
            return Ok(());
        };
        let entry =
            Entry { edge, target: NONE, far: end, check: self.check(state, state.parent, 0) };
        let (number, older) = self.writer.file((start, state.parent), Side::Inactive, &entry)?;
        self.observer.filed(number);
        for (number, active) in self.chart.entries(older.other_side) {
            self.pair(&active, &entry, number);
        }
        Ok(())
    }

    /// Lets an active edge wait for a symbol, and pairs it with the older inactive edges of that.
    #[inline]
    fn wait(&mut self, position: u32, symbol: u32, entry: &Entry) -> Result<(), Stop> {
        let (number, older) = self.writer.file((position, symbol), Side::Active, entry)?;
        self.observer.filed(number);
        if older.same_side == NONE && self.job.top_down {
            self.predict(symbol, position);
        }
        for (number, inactive) in self.chart.entries(older.other_side) {
            self.pair(entry, &inactive, number);
        }
        Ok(())
    }

    /// The fundamental rule.
    #[inline(always)]
    fn pair(&mut self, active: &Entry, inactive: &Entry, older: u32) {
        let start = active.far;
        let end = inactive.far;
        let extension = Extension {
            target: active.target,
            start,
            end,
            prefix: active.edge,
            child: inactive.edge,
        };
        if active.check.clashes(&inactive.check) {
            self.observer.refused(&extension);
        } else {
            self.observer.paired(Some(older));
            self.tasks.extensions.push(extension);
        }
    }
}
