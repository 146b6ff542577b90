//! Johnson's job: sentences, and dense random grammars over their words.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::{Input, Tree, Trees, tokens};
use spanwise_grammar::{Grammar, RandomGrammar, WordCounts};

pub(crate) type Sentence = Vec<String>;

const PAPER_SENTENCES: usize = 1346;

/// Johnson replaces words seen fewer times.
const MIN_COUNT: u64 = 5;

/// About the number of words that this leaves of the WSJ training sections.
const VOCABULARY: usize = 10_000;

pub(crate) struct Corpus {
    /// Shortest first.
    pub(crate) sentences: Vec<Sentence>,
    pub(crate) origin: &'static str,
    vocabulary: Vec<String>,
}

/// A file of the public data, if `SPANWISE_DATA` or a `shared/data` beside the checkout has it.
pub(crate) fn data(name: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    let path = std::env::var_os("SPANWISE_DATA").map_or_else(beside, PathBuf::from).join(name);
    path.exists().then_some(path)
}

pub(crate) fn lines(path: &Path) -> Result<Vec<String>> {
    Input::open(path)?.lines(None)?.map(|line| Ok(line?.text)).collect()
}

pub(crate) fn trees(path: &Path) -> Result<Vec<Tree>> {
    let lines = Input::open(path)?.lines(None)?;
    Trees::new(&path.display().to_string(), lines).map(|tree| Ok(tree?.1)).collect()
}

/// The words of a treebank's sentences, shortest first.
pub(crate) fn sentences_of(treebank: &Path) -> Result<Vec<Sentence>> {
    let words = |tree: &Tree| tree.spoken_words().map(|word| word.text.to_owned()).collect();
    let mut sentences: Vec<Sentence> = trees(treebank)?.iter().map(words).collect();
    sentences.sort_by_key(Vec::len);
    Ok(sentences)
}

impl Corpus {
    /// As many sentences of CRAFT as Johnson's job has, if the data is there.
    pub(crate) fn craft() -> Result<Option<Self>> {
        let Some(path) = data("trees/craft/craft-dev.mrg.gz") else { return Ok(None) };
        let mut sentences = sentences_of(&path)?;
        sentences.retain(|sentence| sentence.len() > 1);
        Ok(Some(Self::of(spaced(&sentences, PAPER_SENTENCES), "CRAFT's development set")))
    }

    pub(crate) fn choose(file: Option<&Path>) -> Result<Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(24);
        let mut corpus = match (file, data("wsj24-lengths.txt")) {
            (Some(file), _) => Self::read(file)?,
            (None, Some(lengths)) => {
                let lengths = lines(&lengths)?
                    .iter()
                    .map(|line| line.trim().parse())
                    .collect::<Result<_, _>>()?;
                Self::invent(
                    lengths,
                    "Zipf-distributed words at the lengths of WSJ section 24",
                    &mut rng,
                )
            }
            (None, None) => {
                let lengths = (0..PAPER_SENTENCES).map(|_| wsj_like_length(&mut rng)).collect();
                Self::invent(
                    lengths,
                    "Zipf-distributed words at seeded lengths like WSJ section 24's",
                    &mut rng,
                )
            }
        };
        corpus.sentences.sort_by_key(Vec::len);
        Ok(corpus)
    }

    fn read(file: &Path) -> Result<Self> {
        let mut sentences: Vec<Sentence> =
            lines(file)?.iter().map(|line| tokens(line).map(String::from).collect()).collect();
        sentences.retain(|sentence| (2..=1000).contains(&sentence.len()));
        ensure!(!sentences.is_empty(), "{}: no sentence of 2 to 1,000 words", file.display());
        Ok(Self::of(sentences, "those of 2 to 1,000 words in the given corpus"))
    }

    fn of(sentences: Vec<Sentence>, origin: &'static str) -> Self {
        let mut counts = WordCounts::new();
        sentences.iter().flatten().for_each(|word| counts.add(word, 1.0));
        let vocabulary = counts.vocabulary(MIN_COUNT).into_iter().map(String::from).collect();
        Self { sentences, origin, vocabulary }
    }

    fn invent(lengths: Vec<usize>, origin: &'static str, rng: &mut ChaCha8Rng) -> Self {
        let vocabulary: Vec<String> = (0..VOCABULARY).map(|rank| format!("w{rank}")).collect();
        let mut word = || vocabulary[(VOCABULARY as f64).powf(rng.random()) as usize - 1].clone();
        let sentences =
            lengths.iter().map(|&length| (0..length).map(|_| word()).collect()).collect();
        Self { sentences, origin, vocabulary }
    }

    pub(crate) fn grammar(&self, nonterminals: usize, preterminals: usize) -> Result<Arc<Grammar>> {
        Ok(Arc::new(
            RandomGrammar::new(nonterminals).preterminals(preterminals).build(&self.vocabulary)?,
        ))
    }

    /// About `count` sentences, evenly spaced in order of length.
    pub(crate) fn sample(&self, count: usize) -> Vec<Sentence> {
        spaced(&self.sentences, count)
    }

    /// A sentence of this length, from the corpus's words.
    pub(crate) fn sentence_of(&self, length: usize) -> Sentence {
        self.sentences.iter().rev().flatten().cycle().take(length).cloned().collect()
    }
}

/// Up to `count` of the sentences, evenly spaced.
pub(crate) fn spaced(sentences: &[Sentence], count: usize) -> Vec<Sentence> {
    let total = sentences.len();
    let count = count.min(sentences.len());
    (0..count).map(|index| sentences[(2 * index + 1) * total / (2 * count)].clone()).collect()
}

/// Up to `slices` parts that each have all lengths.
pub(crate) fn deal(sentences: &[Sentence], slices: usize) -> Vec<Vec<Sentence>> {
    let deal = |slice| sentences.iter().skip(slice).step_by(slices).cloned().collect();
    (0..slices.min(sentences.len())).map(deal).collect()
}

/// The square root of a WSJ sentence's length is close to normal; this gives mean 24 and
/// deviation 12.
fn wsj_like_length(rng: &mut ChaCha8Rng) -> usize {
    let normal =
        (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos();
    ((4.78 + 1.25 * normal).powi(2).round() as usize).clamp(2, 116)
}

fn splits(n: f64) -> f64 {
    (n * n * n - n) / 6.0
}

/// The flops of the factored algorithm, which count as the job's useful work.
pub(crate) fn useful_flops(sentences: &[Sentence], m: usize) -> f64 {
    let m = m as f64;
    let flops = |n: f64| 2.0 * (splits(n) * m * m + n * (n - 1.0) / 2.0 * m * m * m);
    sentences.iter().map(|sentence| flops(sentence.len() as f64)).sum()
}

/// The flops that the tuned engine executes for it, padding apart.
pub(crate) fn executed_flops(sentences: &[Sentence], m: usize) -> f64 {
    let m = m as f64;
    let flops = |n: usize| 2.0 * (splits(n as f64) * m * m + (n * n / 4) as f64 * m * m * m);
    sentences.iter().map(|sentence| flops(sentence.len())).sum()
}

/// In proportion to the baseline algorithm's work.
pub(crate) fn split_count(sentences: &[Sentence]) -> f64 {
    sentences.iter().map(|sentence| splits(sentence.len() as f64)).sum()
}
