//! Reading the sentences to train on, or one rank's share of them.

use std::collections::{BTreeMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use spanwise::io::{FileError, Sentence};
use spanwise::train::{self, Share, Unparsed};
use spanwise::{Grammar, WordCounts};

use crate::args::{Common, Corpus, Train};
use crate::cluster::Cluster;
use crate::input::{is_rereadable, or_stdin};
use crate::output::{note_failure, without_warnings};

struct Place {
    file: Arc<str>,
    line: usize,
}

/// Where each sentence of a corpus is, and which have been named as unparsable.
#[derive(Default)]
pub(super) struct Places {
    by_index: Vec<Place>,
    named: HashSet<usize>,
}

impl Places {
    pub(super) fn report(&mut self, failures: impl Iterator<Item = Unparsed>) {
        for failure in failures.filter(|failure| self.named.insert(failure.index)) {
            let Place { file, line } = &self.by_index[failure.index];
            note_failure(file, *line, &failure.cause);
        }
    }
}

/// The flags of a run, and its cluster if it has one.
#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub(super) args: &'a Train,
    pub(super) common: &'a Common,
    pub(super) cluster: Option<&'a Cluster>,
}

/// The training sentences or the held-out ones.
pub(super) struct Source<'a> {
    corpus: Corpus,
    setup: Setup<'a>,
    /// On a cluster, how many sentences have each length. The sentences are kept only later.
    lengths: BTreeMap<usize, u64>,
    kept: RankSentences,
}

#[derive(Default)]
pub(super) struct RankSentences {
    pub(super) sentences: train::Corpus,
    pub(super) places: Places,
}

impl RankSentences {
    fn add(
        &mut self,
        at: &Sentence,
        tokens: &[&str],
        brackets: &[Range<usize>],
    ) -> Result<(), String> {
        self.places.by_index.push(Place { file: at.file().clone(), line: at.line() });
        self.sentences.add(tokens, at.count(), brackets).map_err(|error| error.to_string())
    }
}

impl<'a> Source<'a> {
    /// Goes through the files, and counts their words if that is wanted.
    pub(super) fn read(
        corpus: Corpus,
        setup: Setup<'a>,
        mut words: Option<&mut WordCounts>,
    ) -> Result<Self> {
        let cluster = setup.cluster;
        let files = or_stdin(&corpus.files);
        if let Some(path) = files.iter().find(|path| cluster.is_some() && !is_rereadable(path)) {
            bail!(
                "{}: under MPI the sentences must be in files that every rank can read",
                path.display()
            );
        }
        let mut lengths = BTreeMap::new();
        let mut kept = RankSentences::default();
        let mut hasher = DefaultHasher::new();
        let mut source =
            Self { corpus, setup, lengths: BTreeMap::new(), kept: RankSentences::default() };
        source.for_each(|sentence, tokens, brackets| {
            if let Some(words) = &mut words {
                tokens.iter().for_each(|token| words.add(token, sentence.count()));
            }
            *lengths.entry(tokens.len()).or_default() += 1;
            if cluster.is_none() {
                return kept.add(sentence, tokens, brackets);
            }
            (tokens, brackets, sentence.count().to_bits()).hash(&mut hasher);
            Ok(())
        })?;
        ensure!(!lengths.is_empty(), "{}: the corpus has no words", files[0].display());
        if let Some(cluster) = cluster {
            let own = hasher.finish().to_le_bytes();
            let mut leaders = own.to_vec();
            cluster.ranks.broadcast(&mut leaders);
            ensure!(leaders == own, "{}: rank 0 has other sentences", files[0].display());
        }
        source.lengths = lengths;
        source.kept = kept;
        Ok(source)
    }

    /// All the sentences, or on a cluster this rank's.
    pub(super) fn share(self, grammar: &Grammar) -> Result<RankSentences, FileError> {
        let Some(cluster) = self.setup.cluster else { return Ok(self.kept) };
        let options = self.setup.args.engine.options(self.setup.common);
        let cost = |words| options.cost(words, grammar.backbone().symbols().len());
        let mut share = Share::new(&self.lengths, cost, cluster.rank, cluster.ranks.count());
        let mut kept = RankSentences::default();
        without_warnings(|| {
            self.for_each(|sentence, tokens, brackets| {
                if share.takes(tokens.len()) {
                    kept.add(sentence, tokens, brackets)
                } else {
                    Ok(())
                }
            })
        })?;
        Ok(kept)
    }

    /// Calls `take` with each sentence that has words.
    fn for_each(
        &self,
        mut take: impl FnMut(&Sentence, &[&str], &[Range<usize>]) -> Result<(), String>,
    ) -> Result<(), FileError> {
        let mut result = Ok(());
        self.corpus.read(self.setup.common, |sentence| {
            let parts = if self.setup.args.brackets {
                sentence.bracketed().map(|bracketed| (bracketed.words, bracketed.spans))
            } else {
                Ok((sentence.tokens().collect(), Vec::new()))
            };
            result = parts.and_then(|(tokens, brackets)| match tokens[..] {
                [] => Ok(()),
                _ => take(&sentence, &tokens, &brackets)
                    .map_err(|cause| FileError::at_line(sentence.file(), sentence.line(), cause)),
            });
            result.is_ok()
        })?;
        result
    }
}
