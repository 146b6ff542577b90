//! Writing a sentence's trees in each format.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value;
use spanwise::{Parse, Tree, svg};

use crate::args::{Sentences, TreeFormat, TreeStyle};
use crate::flags::spelled;
use crate::output::{IMPOSSIBLE, LogProbability, check_extension};
use crate::stream::Answer;

const NO_TREE: &str = "(())";

/// The agenda parser's trees have none, which is as if every rule weighed 1.
fn log_probability(parse: &Parse) -> LogProbability {
    LogProbability(parse.log_probability.unwrap_or(0.0))
}

/// A caption and the tree below it.
type Figure = (String, Option<Tree>);

pub(crate) struct TreeWriter {
    format: TreeFormat,
    scores: bool,
    /// If not, JSON has `null` for them.
    pub(crate) has_probabilities: bool,
    /// A sentence may have several trees, so an empty line ends its record.
    several: bool,
    /// What goes into an SVG file, which must be a single image.
    held: Option<Mutex<Vec<Figure>>>,
}

impl TreeWriter {
    pub(crate) fn new(style: &TreeStyle, sentences: &Sentences, several: bool) -> Self {
        check_extension(sentences.output.as_deref(), Some(style.format));
        let held =
            (style.format == TreeFormat::Svg && sentences.output.is_some()).then(Mutex::default);
        Self { format: style.format, scores: style.scores, has_probabilities: true, several, held }
    }

    pub(crate) fn writes_json(&self) -> bool {
        self.format == TreeFormat::Json
    }

    /// If so, sentences must be written in order.
    pub(crate) fn holds_figures(&self) -> bool {
        self.held.is_some()
    }

    fn held(&self) -> Option<MutexGuard<'_, Vec<Figure>>> {
        Some(self.held.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn write_blank(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.holds_figures() { Ok(()) } else { writeln!(out) }
    }

    pub(crate) fn finish(&self, out: &mut dyn Write) -> io::Result<()> {
        self.held().map_or(Ok(()), |figures| write_svg(out, &figures))
    }

    pub(crate) fn write(
        &self,
        out: &mut dyn Write,
        tokens: &[&str],
        parses: Answer<Vec<Parse>>,
    ) -> io::Result<()> {
        if self.format == TreeFormat::Json {
            return write_json(out, tokens, parses, self.has_probabilities);
        }
        let caption =
            |score: LogProbability| if self.scores { score.to_string() } else { String::new() };
        let figures: Vec<Figure> = match parses {
            Ok(parses) => parses
                .into_iter()
                .map(|parse| (caption(log_probability(&parse)), Some(parse.tree)))
                .collect(),
            Err(_) if self.format == TreeFormat::Svg => {
                vec![(format!("no parse: {}", tokens.join(" ")), None)]
            }
            Err(_) => vec![(caption(IMPOSSIBLE), None)],
        };
        if let Some(mut held) = self.held() {
            held.extend(figures);
            return Ok(());
        } else if self.format == TreeFormat::Svg {
            return write_svg(out, &figures);
        }
        let is_drawn = self.format == TreeFormat::Text;
        for (caption, tree) in figures {
            if self.scores {
                write!(out, "{caption}{}", if is_drawn { '\n' } else { '\t' })?;
            }
            match tree {
                Some(tree) if is_drawn => writeln!(out, "{}", tree.to_text())?,
                Some(tree) => writeln!(out, "{tree}")?,
                None if is_drawn => writeln!(out, "{NO_TREE}\n")?,
                None => writeln!(out, "{NO_TREE}")?,
            }
        }
        if self.several { writeln!(out) } else { Ok(()) }
    }
}

fn write_svg(out: &mut dyn Write, figures: &[Figure]) -> io::Result<()> {
    writeln!(
        out,
        "{}",
        svg(figures.iter().map(|(caption, tree)| (caption.as_str(), tree.as_ref())))
    )
}

fn write_json(
    out: &mut dyn Write,
    tokens: &[&str],
    parses: Answer<Vec<Parse>>,
    has_probabilities: bool,
) -> io::Result<()> {
    write!(out, r#"{{"tokens":{},"parses":["#, Value::from(tokens))?;
    for (index, parse) in parses.iter().flatten().enumerate() {
        let comma = if index > 0 { "," } else { "" };
        let score =
            if has_probabilities { log_probability(parse).to_json() } else { "null".into() };
        write!(out, r#"{comma}{{"log_probability":{score},"tree":{}}}"#, parse.tree.to_json())?;
    }
    match parses {
        Ok(_) => writeln!(out, "]}}"),
        Err(error) => writeln!(out, r#"],"error":{}}}"#, Value::from(spelled(error.message()))),
    }
}
