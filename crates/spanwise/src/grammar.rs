//! A grammar of any kind, and the ways of getting one.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use crate::induce::{self, ONE_TREE};
use crate::io::{AtomicFile, FileError, Input, Lines, for_each_tree};
use crate::latent::{Latent, NO_DISTRIBUTION};
use crate::limits::MAX_RANDOM_RULES;
use crate::rules::{
    AnyGrammar, ContextFree, FeatureGrammar, InducedGrammar, LatentGrammar, Loaded,
};
use crate::{
    Error, ErrorKind, Extractor, Format, Message, RandomGrammar, ReadOptions, Result, Setting,
    Tree, Warning, WordCounts,
};

/// A context-free grammar with or without weights, a feature grammar, a latent-variable grammar or an
/// induced one. Clones share its rules.
///
/// [`ReadOptions`] has other ways of reading one:
///
/// ```
/// use spanwise::io::Input;
/// use spanwise::{Grammar, ReadOptions};
///
/// let input = Input::from_bytes("counts.pcfg", "S -> S S [2] | 'ha' [3]")?;
/// let grammar = Grammar::read_with(input, &ReadOptions::new().normalize(true))?;
/// assert!((grammar.backbone().weights()[1] - 0.6).abs() < 1e-12);
/// # Ok::<(), spanwise::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Grammar {
    rules: Rules,
    format: Option<Format>,
    warnings: Arc<[Warning]>,
}

#[derive(Debug, Clone)]
enum Rules {
    ContextFree(Arc<ContextFree>),
    Features(Arc<FeatureGrammar>),
    Latent(Arc<Latent>),
    Induced(InducedGrammar),
}

impl Grammar {
    /// Reads a file in any format, recognised by content, or the files of a Berkeley grammar with
    /// this prefix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::new())
    }

    /// The same with other options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        // A pipe can be opened only once.
        match ReadOptions::new().other_files(&path).is_empty() {
            true => Self::read_with(Input::open(path)?, options),
            false => Ok(options.load_any(path)?.into()),
        }
    }

    /// Reads a stream in any format.
    pub fn read_with(mut input: Input, options: &ReadOptions) -> Result<Self> {
        let is_latent = LatentGrammar::is_next(&mut input)?;
        if !is_latent && !InducedGrammar::is_next(&mut input)? {
            return Ok(options.read_any(input)?.into());
        } else if options.changes_rules() {
            let cause = "a learnt or induced grammar cannot be trained on sentences, normalised, or given \
                         another lexicon or start symbol; convert it to .pcfg first";
            return Err(FileError::in_file(input.name(), cause).into());
        }
        let grammar: Self = if is_latent {
            LatentGrammar::read(input)?.into()
        } else {
            InducedGrammar::read(input)?.into()
        };
        Ok(Self { format: Some(Format::Compiled), ..grammar })
    }

    /// Reads a grammar off trees, with the default [`Extractor`].
    pub fn extract(trees: &[Tree]) -> Result<Self> {
        let mut extractor = Extractor::new();
        trees.iter().try_for_each(|tree| extractor.add(tree))?;
        Ok(extractor.build()?.into())
    }

    /// Reads a grammar off files of trees, one tree at a time.
    pub fn extract_from(
        mut extractor: Extractor,
        files: impl IntoIterator<Item = Result<Lines, FileError>>,
    ) -> Result<Self> {
        let name = for_each_tree(files, |tree| extractor.add(&tree))?;
        let no_words =
            |error| FileError::at_line(&name, 1, format!("no tree has words, so {error}"));
        Ok(extractor.build().map_err(no_words)?.into())
    }

    /// A dense grammar with random probabilities, to start [training](crate::train) from. Words
    /// seen fewer than `min_count` times become `<unk>`, which then stands for unseen words too.
    pub fn random(shape: &RandomGrammar, words: &WordCounts, min_count: u64) -> Result<Self> {
        let vocabulary = words.vocabulary(min_count);
        let rules = shape.rule_count(vocabulary.len());
        if rules > MAX_RANDOM_RULES as f64 {
            let text = format!(
                "{rules} rules are over the limit of {MAX_RANDOM_RULES}; use fewer symbols or a higher "
            );
            return Err(Error::new(
                ErrorKind::Grammar,
                Message::from(text).then(Setting::MinCount),
            ));
        }
        match shape.build(&vocabulary) {
            Err(spanwise_grammar::InvalidGrammar::Empty) => Err(Error::new(
                ErrorKind::Grammar,
                "a random grammar needs a word and a nonterminal",
            )),
            built => Ok(built?.into()),
        }
    }

    /// The format that it was read in, if it was read.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// What its file has that its author may not have meant.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether its rules were given weights.
    pub fn is_weighted(&self) -> bool {
        self.latent().is_some() || self.features().is_none() && self.backbone().is_weighted()
    }

    /// How many rules it has.
    pub fn rule_count(&self) -> usize {
        match &self.rules {
            Rules::ContextFree(grammar) => grammar.rules().len(),
            Rules::Features(grammar) => grammar.rule_count(),
            Rules::Latent(latent) => latent.grammar.rules(),
            Rules::Induced(grammar) => grammar.grammars() * grammar.pcfg().rules().len(),
        }
    }

    /// The name of its start symbol.
    pub fn start(&self) -> &str {
        self.latent().map_or_else(
            || self.backbone().symbol_name(self.backbone().start()),
            LatentGrammar::start,
        )
    }

    /// Its rules, with any features taken off. A latent-variable grammar is
    /// [expanded](LatentGrammar::expanded) for this, which takes a while.
    pub fn backbone(&self) -> &ContextFree {
        match &self.rules {
            Rules::ContextFree(grammar) => grammar,
            Rules::Features(grammar) => grammar.backbone(),
            Rules::Latent(latent) => latent.expanded(),
            Rules::Induced(grammar) => grammar.pcfg(),
        }
    }

    /// Its rules, unless it has features, or was learnt or induced.
    pub fn context_free(&self) -> Result<&Arc<ContextFree>> {
        match &self.rules {
            Rules::ContextFree(grammar) => Ok(grammar),
            Rules::Features(_) => {
                Err(Error::new(ErrorKind::Grammar, "this needs a grammar without features"))
            }
            Rules::Latent(_) | Rules::Induced(_) => Err(Error::new(
                ErrorKind::Grammar,
                "this needs an ordinary grammar; convert it to .pcfg first",
            )),
        }
    }

    /// Its rules, if it has features.
    pub fn features(&self) -> Option<&FeatureGrammar> {
        match &self.rules {
            Rules::Features(grammar) => Some(grammar),
            _ => None,
        }
    }

    /// Its rules, if it is a latent-variable grammar or a product of them.
    pub fn latent(&self) -> Option<&LatentGrammar> {
        match &self.rules {
            Rules::Latent(latent) => Some(&latent.grammar),
            _ => None,
        }
    }

    /// Its rules, if it is an induced grammar or an ensemble of them.
    pub fn induced(&self) -> Option<&InducedGrammar> {
        match &self.rules {
            Rules::Induced(grammar) => Some(grammar),
            _ => None,
        }
    }

    /// Whether it is a product or an ensemble of grammars, which gives trees but no probabilities.
    pub fn is_several(&self) -> bool {
        self.require_single().is_err()
    }

    pub(crate) fn require_single(&self) -> Result<()> {
        match &self.rules {
            Rules::Latent(latent) if latent.is_product() => {
                Err(Error::new(ErrorKind::Grammar, NO_DISTRIBUTION))
            }
            Rules::Induced(grammar) if grammar.grammars() > 1 => {
                Err(Error::new(ErrorKind::Grammar, ONE_TREE))
            }
            _ => Ok(()),
        }
    }

    /// Whether some category has this feature, or each part of a path such as `AGR.NUM`.
    pub fn has_feature(&self, path: &str) -> bool {
        let is_known =
            |name| self.features().is_some_and(|it| it.vocabulary().feature(name).is_some());
        is_known(path) || path.split('.').all(is_known)
    }

    /// What trees call its symbols, in their order; several may share a label. With `raw` these are
    /// the symbols' own names.
    pub fn labels(&self, raw: bool) -> impl Iterator<Item = Cow<'_, str>> {
        let latent = self.latent().into_iter().flat_map(move |it| it.labels(raw)).map(Cow::from);
        let plain =
            self.latent().is_none().then(|| self.backbone()).into_iter().flat_map(move |grammar| {
                grammar.symbols().filter_map(move |symbol| match raw {
                    true => Some(grammar.symbol_name(symbol).into()),
                    false => grammar.label(symbol),
                })
            });
        latent.chain(plain)
    }

    /// Writes a file, whole or not at all, in the format of its extension: `.pcfg`, `.cfg`, `.fcfg`,
    /// `.lt` or `.swg`. Warns of what that format loses.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        let (format, mut file) = (Format::for_path(&path)?, AtomicFile::create(path)?);
        let name = file.name().to_owned();
        let losses = self.write(format, &mut file).map_err(|error| FileError::io(&name, &error))?;
        file.commit()?;
        Ok(losses.into_iter().map(|loss| Warning::new(&name, None, loss)).collect())
    }

    /// Writes to a stream, and returns what the format loses.
    pub fn write(&self, format: Format, out: impl Write) -> std::io::Result<Vec<Message>> {
        match &self.rules {
            Rules::ContextFree(grammar) => grammar.export(format, out),
            Rules::Features(grammar) => grammar.export(format, out),
            Rules::Latent(latent) => latent.write(format, out),
            Rules::Induced(grammar) => induce::write(grammar, format, out),
        }
    }

    /// Fails if the format of this path cannot hold the grammar under any weights, so that no
    /// training need be spent before that comes out.
    pub fn check_format(&self, path: impl AsRef<Path>) -> Result<()> {
        let grammar = self.context_free()?;
        // No other format refuses a grammar, and writing a large one takes time.
        if Format::for_path(&path)? == Format::Johnson {
            let written = grammar.write(Format::Johnson, std::io::sink());
            written.map_err(|error| FileError::io(&path.as_ref().display().to_string(), &error))?;
        }
        Ok(())
    }

    pub(crate) fn to_feature_grammar(&self) -> FeatureGrammar {
        self.features().map_or_else(|| self.backbone().clone().into(), FeatureGrammar::clone)
    }

    /// Without a copy, if no clone shares the rules.
    pub(crate) fn into_context_free(self) -> Result<ContextFree> {
        let shared = self.context_free()?.clone();
        drop(self);
        Ok(Arc::unwrap_or_clone(shared))
    }
}

impl FromStr for Grammar {
    type Err = Error;

    /// Reads any text format.
    fn from_str(text: &str) -> Result<Self> {
        Ok(ReadOptions::new().read_any(Input::from_bytes("<string>", text)?)?.into())
    }
}

impl From<ContextFree> for Grammar {
    fn from(grammar: ContextFree) -> Self {
        Self { rules: Rules::ContextFree(grammar.into()), format: None, warnings: Arc::default() }
    }
}

impl From<LatentGrammar> for Grammar {
    fn from(grammar: LatentGrammar) -> Self {
        Self {
            rules: Rules::Latent(Latent::new(grammar).into()),
            format: None,
            warnings: Arc::default(),
        }
    }
}

impl From<InducedGrammar> for Grammar {
    fn from(grammar: InducedGrammar) -> Self {
        Self { rules: Rules::Induced(grammar), format: None, warnings: Arc::default() }
    }
}

impl From<AnyGrammar> for Grammar {
    fn from(grammar: AnyGrammar) -> Self {
        let rules = match grammar {
            AnyGrammar::ContextFree(grammar) => return grammar.into(),
            other => Rules::Features(Arc::new(other.into())),
        };
        Self { rules, format: None, warnings: Arc::default() }
    }
}

impl<G: Into<Grammar>> From<Loaded<G>> for Grammar {
    fn from(loaded: Loaded<G>) -> Self {
        Self {
            format: Some(loaded.format),
            warnings: loaded.warnings.into(),
            ..loaded.grammar.into()
        }
    }
}
