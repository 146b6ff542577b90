//! A grammar of any kind, and the ways of getting one.

use std::any::Any;
use std::borrow::Cow;
use std::io::Write;
use std::path::Path;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use crate::io::{AtomicFile, FileError, Input, Lines, for_each_tree};
use crate::limits::MAX_RANDOM_RULES;
use crate::model::{Latent, Model, Plain, table};
use crate::rules::{
    AnyGrammar, ContextFree, FeatureGrammar, GrammarBuilder, InducedGrammar, LatentGrammar, Loaded,
};
use crate::{
    Error, ErrorKind, Extractor, Format, Message, RandomGrammar, ReadOptions, Result, Setting,
    Tree, Warning, WordCounts,
};

/// The backbone of a model that has no rules: one empty rule.
static NO_RULES: LazyLock<ContextFree> = LazyLock::new(|| {
    let mut builder = GrammarBuilder::new();
    let root = builder.symbol("ROOT");
    builder.rule(root, &[], None).and_then(|()| builder.build()).expect("one rule is a grammar")
});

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
    pub(crate) model: Arc<dyn Model>,
    format: Option<Format>,
    warnings: Arc<[Warning]>,
}

impl Grammar {
    fn new(model: Arc<dyn Model>) -> Self {
        Self { model, format: None, warnings: Arc::default() }
    }

    /// Its model, if that is of this type.
    fn model_as<M: Model>(&self) -> Option<&M> {
        (&*self.model as &dyn Any).downcast_ref()
    }

    /// Reads a file in any format, recognised by content, or the files of a Berkeley grammar with
    /// this prefix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::new())
    }

    /// The same with other options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        // A pipe can be opened only once.
        if ReadOptions::new().other_files(&path).is_empty() {
            Self::read_with(Input::open(path)?, options)
        } else {
            Ok(options.load_any(path)?.into())
        }
    }

    /// Reads a stream in any format.
    pub fn read_with(mut input: Input, options: &ReadOptions) -> Result<Self> {
        let Some(read) = table::reader_of(&mut input)? else {
            return Ok(options.read_any(input)?.into());
        };
        if options.changes_rules() {
            let cause = "a learnt or induced grammar cannot be trained on sentences, normalised, or given \
                         another lexicon or start symbol; convert it to .pcfg first";
            return Err(FileError::in_file(input.name(), cause).into());
        }
        Ok(Self { format: Some(Format::Compiled), ..Self::new(read(input)?) })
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
        self.model.is_weighted()
    }

    /// How many rules it has.
    pub fn rule_count(&self) -> usize {
        self.model.rule_count()
    }

    /// The name of its start symbol.
    pub fn start(&self) -> &str {
        self.model.start()
    }

    /// Its rules, with any features taken off. A latent-variable grammar is
    /// [expanded](LatentGrammar::expanded) for this, which takes a while.
    pub fn backbone(&self) -> &ContextFree {
        self.model.backbone().unwrap_or_else(|| &NO_RULES)
    }

    /// Its rules, unless it has features, or was learnt or induced.
    pub fn context_free(&self) -> Result<&Arc<ContextFree>> {
        let cause = if self.features().is_some() {
            "this needs a grammar without features"
        } else {
            "this needs an ordinary grammar; convert it to .pcfg first"
        };
        let plain = self.model_as::<Plain>();
        plain.map(|plain| &plain.0).ok_or_else(|| Error::new(ErrorKind::Grammar, cause))
    }

    /// Its rules, if it has features.
    pub fn features(&self) -> Option<&FeatureGrammar> {
        self.model_as()
    }

    /// Its rules, if it is a latent-variable grammar or a product of them.
    pub fn latent(&self) -> Option<&LatentGrammar> {
        self.model_as::<Latent>().map(|latent| &latent.grammar)
    }

    /// Its rules, if it is an induced grammar or an ensemble of them.
    pub fn induced(&self) -> Option<&InducedGrammar> {
        self.model_as()
    }

    /// Whether it is a product or an ensemble of grammars, which gives trees but no probabilities.
    pub fn is_several(&self) -> bool {
        self.model.require_distribution().is_err()
    }

    /// Whether some category has this feature, or each part of a path such as `AGR.NUM`.
    pub fn has_feature(&self, path: &str) -> bool {
        let Some(grammar) = self.features() else { return false };
        let is_known = |name| grammar.vocabulary().feature(name).is_some();
        is_known(path) || path.split('.').all(is_known)
    }

    /// What trees call its symbols, in their order; several may share a label. With `raw` these are
    /// the symbols' own names.
    pub fn labels(&self, raw: bool) -> impl Iterator<Item = Cow<'_, str>> {
        self.model.labels(raw).into_iter()
    }

    /// Writes a file, whole or not at all, in the format of its extension: `.pcfg`, `.cfg`, `.fcfg`,
    /// `.lt` or `.swg`. Warns of what that format loses.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        let format = Format::for_path(&path)?;
        let mut file = AtomicFile::create(path)?;
        let name = file.name().to_owned();
        let losses = self.write(format, &mut file).map_err(|error| FileError::io(&name, &error))?;
        file.commit()?;
        Ok(losses.into_iter().map(|loss| Warning::new(&name, None, loss)).collect())
    }

    /// Writes to a stream, and returns what the format loses.
    pub fn write(&self, format: Format, mut out: impl Write) -> std::io::Result<Vec<Message>> {
        self.model.write(format, &mut out)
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
        Self::new(Arc::new(Plain(Arc::new(grammar))))
    }
}

impl From<LatentGrammar> for Grammar {
    fn from(grammar: LatentGrammar) -> Self {
        Self::new(Arc::new(Latent::new(grammar)))
    }
}

impl From<InducedGrammar> for Grammar {
    fn from(grammar: InducedGrammar) -> Self {
        Self::new(Arc::new(grammar))
    }
}

impl From<AnyGrammar> for Grammar {
    fn from(grammar: AnyGrammar) -> Self {
        match grammar {
            AnyGrammar::ContextFree(grammar) => grammar.into(),
            with_features => Self::new(Arc::new(FeatureGrammar::from(with_features))),
        }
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
