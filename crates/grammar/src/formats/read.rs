//! The entry points for reading grammars.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use spanwise_corpus::{Container, Encoding, Error, Input, Message, Setting, Warning};

use super::recognise::{Syntax, recognise};
use super::source::Source;
use super::{
    Format, JohnsonOrder, Loaded, berkeley, bitpar, bubs, compiled, johnson, nltk_read, textbook,
};
use crate::convention::Convention;
use crate::{AnyGrammar, FeatureGrammar, Grammar};

/// Reads a grammar in any format, recognised by content.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    encoding: Option<Encoding>,
    johnson_order: Option<JohnsonOrder>,
    normalize: bool,
    lexicon: Option<PathBuf>,
    start: Option<String>,
    refuses_features: bool,
}

impl ReadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoding of a text file without a byte-order mark. `None` takes UTF-8, or else Latin-1.
    pub fn encoding(mut self, encoding: Option<Encoding>) -> Self {
        self.encoding = encoding;
        self
    }

    /// The order of the numbers in Johnson's format. `None` takes the weight first, and warns if a
    /// rule has both.
    pub fn johnson_order(mut self, order: Option<JohnsonOrder>) -> Self {
        self.johnson_order = order;
        self
    }

    /// Whether to [normalise](Grammar::normalize) the weights.
    pub fn normalize(mut self, normalize: bool) -> Self {
        self.normalize = normalize;
        self
    }

    /// The lexicon of a BitPar grammar, or one to replace a Berkeley grammar's own.
    pub fn lexicon(mut self, path: Option<PathBuf>) -> Self {
        self.lexicon = path;
        self
    }

    /// A start symbol to replace the file's.
    pub fn start(mut self, name: Option<String>) -> Self {
        self.start = name;
        self
    }

    /// Makes features an error even for [`load_any`](Self::load_any) and [`read_any`](Self::read_any).
    pub fn without_features(mut self) -> Self {
        self.refuses_features = true;
        self
    }

    /// Whether the rules are to be other than the file has them: normalised, with another lexicon or from
    /// another start.
    pub fn changes_rules(&self) -> bool {
        self.normalize || self.lexicon.is_some() || self.start.is_some()
    }

    /// Reads a file, or the files of a Berkeley grammar with this prefix. Features are an error.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Loaded, Error> {
        self.load_as(path.as_ref(), false).map(Loaded::context_free)
    }

    /// The files that [`load`](Self::load) reads besides `path` itself.
    pub fn other_files(&self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let files = berkeley::Files::find(path.as_ref()).into_iter();
        let all = files.flat_map(|files| {
            files.rules.into_iter().chain([files.lexicon]).chain(files.state_counts)
        });
        all.chain(self.lexicon.clone()).collect()
    }

    /// Reads a stream. Features are an error.
    pub fn read(&self, input: Input) -> Result<Loaded, Error> {
        self.read_as(input, false).map(Loaded::context_free)
    }

    /// As [`load`](Self::load), for a grammar that may have features.
    pub fn load_any(&self, path: impl AsRef<Path>) -> Result<Loaded<AnyGrammar>, Error> {
        self.load_as(path.as_ref(), !self.refuses_features)
    }

    /// As [`read`](Self::read), for a grammar that may have features.
    pub fn read_any(&self, input: Input) -> Result<Loaded<AnyGrammar>, Error> {
        self.read_as(input, !self.refuses_features)
    }

    fn load_as(&self, path: &Path, allows_features: bool) -> Result<Loaded<AnyGrammar>, Error> {
        let Some(files) = berkeley::Files::find(path) else {
            return self.read_as(Input::open(path)?, allows_features);
        };
        let mut rules =
            files.rules.iter().map(|path| self.open(path)).collect::<Result<Vec<_>, _>>()?;
        let mut lexicon = self.open(self.lexicon.as_ref().unwrap_or(&files.lexicon))?;
        let mut state_counts = files.state_counts.map(|path| self.open(&path)).transpose()?;
        let grammar = berkeley::read(&mut rules, &mut lexicon, state_counts.as_mut())?;
        let warnings = rules.into_iter().chain([lexicon]).flat_map(Source::into_warnings).collect();
        self.finish(
            &path.display().to_string(),
            Loaded {
                grammar: AnyGrammar::ContextFree(grammar),
                format: Format::Berkeley,
                warnings,
            },
        )
    }

    fn read_as(
        &self,
        mut input: Input,
        allows_features: bool,
    ) -> Result<Loaded<AnyGrammar>, Error> {
        let name = input.name().to_owned();
        let loaded = if Container::is_next(&mut input)? {
            Loaded {
                grammar: AnyGrammar::ContextFree(compiled::read(input)?),
                format: Format::Compiled,
                warnings: Vec::new(),
            }
        } else {
            self.read_text(Source::new(input.lines(self.encoding)?), allows_features)?
        };
        if self.lexicon.is_some() && ![Format::BitPar, Format::Berkeley].contains(&loaded.format) {
            let text = format!(
                " is for BitPar and Berkeley grammars, but this one's format is: {}",
                loaded.format
            );
            let cause = Message::from(Setting::Lexicon).then(text);
            return Err(Error::at_line(&name, 1, cause));
        }
        self.finish(&name, loaded)
    }

    fn open(&self, path: &Path) -> Result<Source, Error> {
        Ok(Source::new(Input::open(path)?.lines(self.encoding)?))
    }

    fn read_text(
        &self,
        mut source: Source,
        allows_features: bool,
    ) -> Result<Loaded<AnyGrammar>, Error> {
        let syntax = recognise(&mut source)?;
        let convention = source.convention()?;
        let needs_lexicon = matches!(syntax, Syntax::Columns | Syntax::Berkeley);
        let mut lexicon = self
            .lexicon
            .as_ref()
            .filter(|_| needs_lexicon)
            .map(|path| self.open(path))
            .transpose()?;
        let plain = |grammar, format| (AnyGrammar::ContextFree(grammar), format);
        let (mut grammar, format) = match (syntax, &mut lexicon) {
            (Syntax::Columns, Some(lexicon)) => {
                plain(bitpar::read(&mut source, lexicon)?, Format::BitPar)
            }
            (Syntax::Columns, None) => plain(bitpar::read_alone(&mut source)?, Format::Textbook),
            (Syntax::Berkeley, Some(lexicon)) => plain(
                berkeley::read(std::slice::from_mut(&mut source), lexicon, None)?,
                Format::Berkeley,
            ),
            (Syntax::Berkeley, None) => {
                let cause = Message::from(
                    "these are rules of the Berkeley parser; name their lexicon with ",
                );
                return Err(source.error(1, cause.then(Setting::Lexicon)));
            }
            (Syntax::Bubs, _) => plain(bubs::read(&mut source)?, Format::Bubs),
            (Syntax::Textbook, _) => plain(textbook::read(&mut source)?, Format::Textbook),
            (Syntax::Johnson, _) => {
                plain(johnson::read(&mut source, self.johnson_order)?, Format::Johnson)
            }
            (Syntax::Nltk, _) => match nltk_read::read(&mut source, allows_features)? {
                AnyGrammar::ContextFree(grammar) if grammar.is_weighted() => {
                    plain(grammar, Format::Pcfg)
                }
                AnyGrammar::ContextFree(grammar) => plain(grammar, Format::Cfg),
                features => (features, Format::Fcfg),
            },
        };
        if convention != Convention::Plain {
            grammar.backbone_mut().convention = convention;
        }
        let warnings =
            [source].into_iter().chain(lexicon).flat_map(Source::into_warnings).collect();
        Ok(Loaded { grammar, format, warnings })
    }

    fn finish(
        &self,
        name: &str,
        mut loaded: Loaded<AnyGrammar>,
    ) -> Result<Loaded<AnyGrammar>, Error> {
        if let AnyGrammar::Features(grammar) = &mut loaded.grammar {
            if self.normalize {
                return Err(Error::in_file(name, "a feature grammar has no weights to normalise"));
            } else if let Some(start) = &self.start {
                grammar.start.clear();
                grammar.text.extend(["%start ", start, "\n"]);
            }
        }
        let grammar = loaded.grammar.backbone_mut();
        if let Some(start) = &self.start {
            let cause =
                || Error::in_file(name, format!("there is no symbol {start:?} to start from"));
            grammar.start = grammar.symbol(start).ok_or_else(cause)?;
        }
        if self.normalize {
            grammar.normalize();
        }
        loaded
            .warnings
            .extend(grammar.lint().into_iter().map(|lint| Warning::new(name, None, lint)));
        Ok(loaded)
    }
}

impl Loaded<AnyGrammar> {
    /// For what was read with features disallowed.
    fn context_free(self) -> Loaded {
        let (AnyGrammar::ContextFree(grammar)
        | AnyGrammar::Features(FeatureGrammar { backbone: grammar, .. })) = self.grammar;
        Loaded { grammar, format: self.format, warnings: self.warnings }
    }
}

impl FromStr for FeatureGrammar {
    type Err = Error;

    /// Reads any text format with the default [`ReadOptions`], dropping warnings.
    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(ReadOptions::new().read_any(Input::from_bytes("<string>", text)?)?.grammar.into())
    }
}

impl FromStr for Grammar {
    type Err = Error;

    /// Reads any text format with the default [`ReadOptions`], dropping warnings.
    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(ReadOptions::new().read(Input::from_bytes("<string>", text)?)?.grammar)
    }
}
