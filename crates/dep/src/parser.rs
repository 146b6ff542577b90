//! The parser that users hold.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use spanwise_corpus::conll::{Column, Sentence};
use spanwise_corpus::limits::default_max_memory;
use spanwise_team::{Machine, MachineOptions, Pool};

use crate::annotator::{Annotations, Annotator, Job, Scratch};
use crate::feature_model::Phases;
use crate::model::{Model, TrainedParser};
use crate::tokens::{Columns, Token};
use crate::workers::Parallelism;
use crate::{DEFAULT_THRESHOLD, Error, MAX_EXACT_WORDS, MAX_WORDS};

/// The options of a [`Parser`].
#[derive(Debug, Clone)]
#[must_use]
pub struct ParserBuilder {
    machine: MachineOptions,
    exact: bool,
    threshold: f32,
    retag: bool,
    lemmas: bool,
}

impl ParserBuilder {
    /// How many threads to use; 0, the default, is all cores. Results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { machine: self.machine.threads(threads), ..self }
    }

    /// Works on this machine, in place of the threads that are set here.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: self.machine.lend(machine), ..self }
    }

    /// Scores every arc, in sentences of up to [`MAX_EXACT_WORDS`]. By default arcs are pruned.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// What moving a word must gain for a tree to become non-projective. The default is 0.3, and
    /// infinity keeps trees projective.
    pub fn threshold(self, threshold: f32) -> Self {
        Self { threshold, ..self }
    }

    /// Reads the words alone, and replaces any tags by the tagger's.
    pub fn retag(self, retag: bool) -> Self {
        Self { retag, ..self }
    }

    /// Predicts the lemmas of a sentence that has none, or with [`retag`](Self::retag) of any, if the
    /// model [can](Model::has_lemmatiser).
    pub fn lemmas(self, lemmas: bool) -> Self {
        Self { lemmas, ..self }
    }

    /// Makes the parser.
    pub fn build(self, model: Model) -> Result<Parser, Error> {
        check_threshold(self.threshold)?;
        if self.retag && model.0.predicted.is_none() {
            return Err(Error::NoTagger);
        }
        let machine = self.machine.start()?;
        Ok(Parser {
            model,
            options: self,
            machine,
            scratch: Pool::default(),
            phases: Mutex::default(),
        })
    }
}

pub(crate) fn check_threshold(threshold: f32) -> Result<(), Error> {
    if threshold >= 0.0 {
        Ok(())
    } else {
        Err(Error::Options("the threshold must be at least 0".into()))
    }
}

/// What was unusual about a sentence.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notes {
    /// The columns that the model reads and the sentence lacks. A tagger fills those that it can,
    /// and a parser trained on its tags takes over. Without one the tree is likely to be poor.
    pub empty_columns: Vec<Column>,
    /// The columns whose tags are mostly of another set than the model's. The tree is then likely
    /// to be poor, and [retagging](ParserBuilder::retag) better.
    pub foreign_columns: Vec<Column>,
    /// It has over [`MAX_WORDS`], so it was parsed in pieces, which were then joined.
    pub was_split: bool,
    /// It has over [`MAX_EXACT_WORDS`], so it was pruned although the parser is exact.
    pub was_pruned: bool,
}

/// Gives sentences their trees. Every sentence gets one, with exactly one root unless the model was
/// [trained](crate::TrainOptions::several_roots) for several.
pub struct Parser {
    model: Model,
    options: ParserBuilder,
    machine: Machine,
    scratch: Pool<Scratch>,
    phases: Mutex<Phases>,
}

/// What is done to one sentence.
struct Plan<'model> {
    /// In order. The last is a parser.
    annotators: Vec<&'model dyn Annotator>,
    /// The columns that a tagger among them may fill.
    open_columns: Columns,
}

impl Parser {
    /// A parser with the default options.
    pub fn new(model: Model) -> Result<Self, Error> {
        Self::builder().build(model)
    }

    /// The default options.
    pub fn builder() -> ParserBuilder {
        ParserBuilder {
            machine: MachineOptions::new(default_max_memory()),
            exact: false,
            threshold: DEFAULT_THRESHOLD,
            retag: false,
            lemmas: false,
        }
    }

    /// Its model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Sets HEAD and DEPREL, and the tags if it has to. The threads share a long sentence.
    pub fn parse(&self, sentence: &mut Sentence) -> Notes {
        self.scratch.with(|scratch| {
            self.annotate(sentence, self.options.lemmas, self.machine.team().size(), scratch)
        })
    }

    /// As [`parse`](Self::parse) for each. The threads take whole sentences.
    pub fn parse_batch(&self, sentences: &mut [Sentence]) -> Vec<Notes> {
        self.annotate_all(sentences, self.options.lemmas)
    }

    /// The same with [lemmas](ParserBuilder::lemmas), whatever its options, as raw text is parsed.
    pub fn parse_with_lemmas(&self, sentences: &mut [Sentence]) -> Vec<Notes> {
        self.annotate_all(sentences, true)
    }

    fn annotate_all(&self, sentences: &mut [Sentence], lemmas: bool) -> Vec<Notes> {
        if let [sentence] = sentences {
            let threads = self.machine.team().size();
            return vec![self.scratch.with(|own| self.annotate(sentence, lemmas, threads, own))];
        }
        let mut notes = vec![Notes::default(); sentences.len()];
        let mut jobs: Vec<_> = sentences.iter_mut().zip(&mut notes).collect();
        // The longest go first, so that threads finish together.
        jobs.sort_by_key(|(sentence, _)| std::cmp::Reverse(sentence.len()));
        self.machine.team().for_each_with(
            jobs.len(),
            jobs.into_iter(),
            &self.scratch,
            |scratch, (sentence, notes)| {
                *notes = self.annotate(sentence, lemmas, 1, scratch);
            },
        );
        notes
    }

    /// The time spent on pruning, feature extraction, decoding and rearranging since the last call.
    // Hidden: the phases are the implementation's, and only the benchmarks time them.
    #[doc(hidden)]
    pub fn take_phases(&self) -> [Duration; 4] {
        std::mem::take(&mut self.phases.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// `threads` of the team may share the sentence.
    fn annotate(
        &self,
        sentence: &mut Sentence,
        lemmas: bool,
        threads: usize,
        scratch: &mut Scratch,
    ) -> Notes {
        if sentence.is_empty() {
            return Notes::default();
        }
        let content = &*self.model.0;
        let columns = self.parser_of_given_tags().map(TrainedParser::columns).unwrap_or_default();
        let mut tokens = columns.read(sentence);
        let respellings = content.orthography().respellings(content.lexicon(), &tokens);
        for respelling in &respellings {
            respelling.apply(&mut tokens);
        }
        let lacking = content.bare_tags.lacking(columns, &tokens);
        let notes = self.notes(&tokens, lacking);

        let plan = self.plan(lacking, lemmas);
        let mut job = Job {
            open_columns: plan.open_columns,
            has_dotless_i: content.orthography().has_dotless_i(),
            is_exact: self.options.exact,
            threshold: self.options.threshold,
            parallelism: Parallelism::on(&self.machine, threads),
            scratch,
        };
        let mut annotations = Annotations::default();
        for annotator in plan.annotators {
            annotator.annotate(&mut tokens, &mut annotations, &mut job);
        }
        annotations.write_to(sentence);
        self.add_phases(std::mem::take(&mut scratch.parser.phases));
        notes
    }

    /// The parser that reads a sentence's own tags, unless there is none or they are to be replaced.
    fn parser_of_given_tags(&self) -> Option<&TrainedParser> {
        self.model.0.given.as_ref().filter(|_| !self.options.retag)
    }

    /// A sentence is parsed by its own tags if it has them all, or if there is no tagger to help.
    fn plan(&self, lacking: Columns, wants_lemmas: bool) -> Plan<'_> {
        let of_given_tags = self.parser_of_given_tags();
        let needs_tagger = of_given_tags.is_none() || !lacking.is_empty();
        let Some(pipeline) = self.model.0.predicted.as_ref().filter(|_| needs_tagger) else {
            let parser = of_given_tags.expect("a model has a parser");
            return Plan { annotators: vec![parser], open_columns: Columns::default() };
        };
        let lacks_lemmas = of_given_tags.is_none() || lacking.has(Column::Lemma);
        let mut annotators: Vec<&dyn Annotator> = vec![&*pipeline.tagger];
        if let Some(lemmatiser) = &pipeline.lemmatiser
            && wants_lemmas
            && lacks_lemmas
        {
            annotators.push(&**lemmatiser);
        }
        annotators.push(&pipeline.parser);
        let open_columns =
            if of_given_tags.is_some() { lacking.tags() } else { pipeline.tagger.columns };
        Plan { annotators, open_columns }
    }

    fn notes(&self, tokens: &[Token<'_>], lacking: Columns) -> Notes {
        let foreign_to = |parser: &TrainedParser| {
            self.model.0.bare_tags.foreign(&parser.feature_model.stored.lexicon, tokens)
        };
        Notes {
            empty_columns: lacking.iter().collect(),
            foreign_columns: self.parser_of_given_tags().map(foreign_to).unwrap_or_default(),
            was_split: tokens.len() > MAX_WORDS,
            was_pruned: self.options.exact && tokens.len() > MAX_EXACT_WORDS,
        }
    }

    fn add_phases(&self, times: Phases) {
        let mut totals = self.phases.lock().unwrap_or_else(PoisonError::into_inner);
        for (total, time) in totals.iter_mut().zip(times) {
            *total += time;
        }
    }
}
