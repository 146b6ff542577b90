//! The parser that users hold.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use spanwise_corpus::conll::{Column, Sentence};
use spanwise_corpus::limits::default_max_memory;
use spanwise_team::{Machine, MachineOptions, Pool};

use crate::accents::Accents;
use crate::feature_model::{self, Parallelism, Phases, Problem};
use crate::labels::FURTHER_ROOT;
use crate::model::{Model, Pipeline, TrainedParser};
use crate::prune::Pruning;
use crate::tokens::Token;
use crate::{DEFAULT_THRESHOLD, Error, MAX_EXACT_WORDS, MAX_WORDS, tagger};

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
            accents: Accents::of(model.0.lexicon()),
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
    accents: Accents,
    model: Model,
    options: ParserBuilder,
    machine: Machine,
    scratch: Pool<Scratch>,
    phases: Mutex<Phases>,
}

#[derive(Default)]
struct Scratch {
    parser: feature_model::Scratch,
    tagger: tagger::Scratch,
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

    pub(crate) fn annotate_all(&self, sentences: &mut [Sentence], lemmas: bool) -> Vec<Notes> {
        if let [sentence] = sentences {
            let threads = self.machine.team().size();
            return vec![self.scratch.with(|own| self.annotate(sentence, lemmas, threads, own))];
        }
        let mut notes = vec![Notes::default(); sentences.len()];
        let mut jobs: Vec<_> = sentences.iter_mut().zip(&mut notes).collect();
        // The longest go first, so that threads finish together.
        jobs.sort_by_key(|job| std::cmp::Reverse(job.0.len()));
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
        let given = content.given.as_ref().filter(|_| !self.options.retag);
        let columns = given.map(|parser| parser.feature_model.stored.columns).unwrap_or_default();
        let mut tokens = columns.read(sentence);
        let respellings = self.accents.respellings(content.lexicon(), &tokens);
        respellings.iter().for_each(|respelling| respelling.apply(&mut tokens));
        let lacking = content.bare_tags.lacking(columns, &tokens);
        let mut notes = Notes { empty_columns: lacking.iter().collect(), ..Notes::default() };
        if let Some(parser) = given {
            notes.foreign_columns =
                content.bare_tags.foreign(&parser.feature_model.stored.lexicon, &tokens);
        }
        let (mut new_tags, mut new_lemmas) = (Vec::new(), Vec::new());
        let parser = match (given, &content.predicted) {
            (Some(parser), None) => parser,
            (Some(parser), _) if notes.empty_columns.is_empty() => parser,
            (_, Some(Pipeline { tagger, lemmatiser, parser })) => {
                let tags = tagger.tag(&tokens, self.machine.backend(), &mut scratch.tagger);
                let open = if given.is_some() { lacking.tags() } else { tagger.columns };
                for (word, (token, tag)) in tokens.iter_mut().zip(tags).enumerate() {
                    for (column, value) in tagger.set().cells(tag).filter(|cell| open.has(cell.0)) {
                        new_tags.extend(token.fill(column, value).then_some((word, column, value)));
                    }
                }
                let lacks_lemmas = given.is_none() || lacking.has(Column::Lemma);
                if let Some(lemmatiser) = lemmatiser.as_ref().filter(|_| lemmas && lacks_lemmas) {
                    new_lemmas.extend(tokens.iter().map(|token| lemmatiser.lemma(token)));
                }
                parser
            }
            (None, None) => unreachable!("a model has a parser"),
        };
        let parallelism = Parallelism {
            team: self.machine.team(),
            most: threads,
            is_forced: false,
            backend: self.machine.backend(),
        };
        let arcs = self.arcs(parser, &tokens, parallelism, &mut scratch.parser);
        notes.was_split = tokens.len() > MAX_WORDS;
        notes.was_pruned = self.options.exact && tokens.len() > MAX_EXACT_WORDS;
        new_tags.into_iter().for_each(|(word, column, value)| sentence.set(word, column, value));
        new_lemmas.iter().enumerate().for_each(|(word, it)| sentence.set(word, Column::Lemma, it));
        for (word, (head, label)) in arcs.into_iter().enumerate() {
            let label = parser.feature_model.stored.labels.names.name(label.into());
            match label.strip_prefix(FURTHER_ROOT) {
                Some(label) => sentence.set_arc(word, 0, label),
                None => sentence.set_arc(word, head, label),
            }
        }
        let mut phases = self.phases.lock().unwrap_or_else(PoisonError::into_inner);
        phases
            .iter_mut()
            .zip(std::mem::take(&mut scratch.parser.phases))
            .for_each(|(total, time)| *total += time);
        notes
    }

    /// Each word's head and label.
    fn arcs(
        &self,
        parser: &TrainedParser,
        tokens: &[Token<'_>],
        parallelism: Parallelism<'_>,
        scratch: &mut feature_model::Scratch,
    ) -> Vec<(usize, u16)> {
        let TrainedParser { feature_model, weights, shortcuts } = parser;
        let pruning = Pruning::of(self.options.exact, tokens.len(), shortcuts.as_ref());
        let (mut arcs, mut first_root) = (Vec::with_capacity(tokens.len()), None);
        for piece in tokens.chunks(tokens.len().div_ceil(tokens.len().div_ceil(MAX_WORDS))) {
            let (words, offset) = (feature_model.stored.lexicon.encode(piece), arcs.len());
            let graph =
                scratch.candidates(feature_model.pruner(), &words, pruning, None, parallelism);
            let problem = Problem {
                words: &words,
                graph: &graph,
                gold: None,
                takes_shortcuts: pruning.shortcuts().is_some(),
            };
            let tree = feature_model.best_tree(
                problem,
                weights,
                self.options.threshold,
                parallelism,
                scratch,
            );
            arcs.extend((1..=piece.len()).map(|word| match (tree.heads[word], first_root) {
                (0, Some(root)) => (root, feature_model.joining_label()),
                (0, None) => {
                    first_root = Some(word);
                    (0, tree.labels[word])
                }
                (head, _) => (offset + head, tree.labels[word]),
            }));
        }
        arcs
    }
}
