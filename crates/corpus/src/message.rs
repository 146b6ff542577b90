//! Messages that mention the caller's settings without knowing what the caller calls them.

use std::fmt;

/// An option that caused an error, or that may cure it.
///
/// It displays in plain words. A command or a binding has its own name for each, which it gives to
/// [`Message::spelled`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The most words in a sentence.
    MaxLength,
    /// The most memory for a sentence.
    MaxMemory,
    /// The most edges in a chart.
    MaxEdges,
    /// The encoding of text files.
    Encoding,
    /// That encoding, set to either kind of UTF-16.
    Utf16,
    /// Lines begin with counts.
    Counts,
    /// Tokens have tags.
    Tagged,
    /// A grammar's separate lexicon.
    Lexicon,
    /// Weights are rescaled to sum to one.
    Normalize,
    /// The order of the numbers in Johnson's format.
    JohnsonOrder,
    /// The device, set to the GPU.
    Cuda,
    /// The device, set to the processor.
    Cpu,
    /// The choice of engine.
    Engine,
    /// That choice, set to the dense engine.
    DenseEngine,
    /// The number of trees to find.
    KBest,
    /// Trees are decoded for minimum risk.
    MinimumRisk,
    /// The fewest occurrences that keep a word in a vocabulary.
    MinCount,
    /// What a file of sentences holds.
    Content,
    /// Trees that branch to one side are scored.
    Baseline,
    /// The parameters of evalb.
    EvalbParameters,
    /// Punctuation is not scored.
    SkipPunctuation,
    /// A model learns trees with several roots.
    SeveralRoots,
    /// Given tags are replaced by predicted ones.
    Retag,
    /// Trees are decoded by the product of their rules' posteriors.
    MaxRule,
    /// A file holds running text.
    RawText,
    /// The file that training saves its state to.
    Checkpoint,
    /// Training goes on from that file.
    Resume,
    /// The passes over a dependency treebank.
    Epochs,
    /// The cycles of splitting and merging.
    Cycles,
    /// The field of a table that holds its texts.
    TextField,
    /// The field that names them.
    IdField,
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MaxLength => "the max_length option",
            Self::MaxMemory => "the max_memory option",
            Self::MaxEdges => "the max_edges option",
            Self::Encoding => "the encoding option",
            Self::Utf16 => "the encoding utf-16le or utf-16be",
            Self::Counts => "the counts option",
            Self::Tagged => "tagged input",
            Self::Lexicon => "the lexicon option",
            Self::Normalize => "the normalize option",
            Self::JohnsonOrder => "the johnson_order option",
            Self::Cuda => "CUDA",
            Self::Cpu => "the CPU",
            Self::Engine => "a choice of engine",
            Self::DenseEngine => "the dense engine",
            Self::KBest => "k_best",
            Self::MinimumRisk => "minimum-risk decoding",
            Self::MinCount => "minimum count",
            Self::Content => "the content option",
            Self::Baseline => "a baseline",
            Self::EvalbParameters => "a file of evalb's parameters",
            Self::SkipPunctuation => "skipping punctuation",
            Self::SeveralRoots => "the several_roots option",
            Self::Retag => "the retag option",
            Self::MaxRule => "max-rule decoding",
            Self::RawText => "a tokeniser",
            Self::Checkpoint => "the checkpoint option",
            Self::Resume => "the resume option",
            Self::Epochs => "the epochs option",
            Self::Cycles => "the cycles option",
            Self::TextField => "the text field",
            Self::IdField => "the id field",
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Part {
    Text(String),
    Setting(Setting),
}

/// Text for a user, with typed [`Setting`]s in it.
///
/// ```
/// use spanwise_corpus::{Message, Setting};
///
/// let message = Message::from("too long; raise ").then(Setting::MaxLength);
/// assert_eq!(message.to_string(), "too long; raise the max_length option");
/// assert_eq!(message.spelled(|_| Some("the slider")), "too long; raise the slider");
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message(Vec<Part>);

impl Message {
    /// An amount of memory, in the largest binary unit that it fills.
    pub fn size(bytes: u64) -> Self {
        match bytes {
            ..1024 => format!("{bytes} bytes").into(),
            _ => bytesize::ByteSize(bytes).display().iec().to_string().into(),
        }
    }

    /// This, followed by more text, a setting or another message.
    #[must_use]
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// This, followed by a setting in parentheses.
    #[must_use]
    pub fn citing(self, setting: Setting) -> Self {
        self.then(" (").then(setting).then(")")
    }

    /// The settings that it mentions, in order.
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.0.iter().filter_map(|part| match part {
            Part::Text(_) => None,
            Part::Setting(setting) => Some(*setting),
        })
    }

    /// The text, with each setting under the name that `name` gives it, or else in plain words.
    pub fn spelled<'a>(&self, name: impl Fn(Setting) -> Option<&'a str>) -> String {
        let spell = |part: &Part| match *part {
            Part::Text(ref text) => text.clone(),
            Part::Setting(setting) => {
                name(setting).map_or_else(|| setting.to_string(), String::from)
            }
        };
        self.0.iter().map(spell).collect()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(|_| None))
    }
}

/// So that it can travel inside an [`std::io::Error`].
impl std::error::Error for Message {}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Self(vec![Part::Setting(setting)])
    }
}
