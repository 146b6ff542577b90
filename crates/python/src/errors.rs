//! The library's errors as the exceptions in `spanwise/errors.py`.

use std::fmt::Display;
use std::io;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use spanwise::{Error, ErrorKind, Message, Setting, Warning};

pyo3::import_exception!(spanwise.errors, DeviceError);
pyo3::import_exception!(spanwise.errors, FormatError);
pyo3::import_exception!(spanwise.errors, GrammarError);
pyo3::import_exception!(spanwise.errors, LimitError);
pyo3::import_exception!(spanwise.errors, NoParseError);
pyo3::import_exception!(spanwise.errors, ParseError);
pyo3::import_exception!(spanwise.errors, TrainingError);
pyo3::import_exception!(spanwise.errors, UnknownWordError);

fn keyword(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::MaxLength => "max_length",
        Setting::MaxMemory => "max_memory",
        Setting::MaxEdges => "max_edges",
        Setting::Encoding => "encoding=",
        Setting::Utf16 => "encoding=utf-16le or utf-16be",
        Setting::Tagged => "tagged=True",
        Setting::Lexicon => "lexicon=",
        Setting::Normalize => "normalize=True",
        Setting::JohnsonOrder => "johnson_order=",
        Setting::Cuda => "device='cuda'",
        Setting::Cpu => "device='cpu'",
        Setting::Engine => "engine=",
        Setting::DenseEngine => "engine='dense'",
        Setting::MinimumRisk => "decode='mbr'",
        Setting::MinCount => "min_count",
        Setting::SeveralRoots => "several_roots=True",
        Setting::Retag => "retag=True",
        Setting::Checkpoint => "checkpoint=",
        Setting::Epochs => "epochs=",
        Setting::Cycles => "cycles=",
        Setting::RawText => "tokenize and parse_text",
        _ => return None,
    })
}

/// With the keywords for the settings that it mentions.
pub(crate) fn spelled(message: &Message) -> String {
    message.spelled(keyword)
}

pub(crate) fn warning_text(warning: &Warning) -> String {
    spelled(&warning.message())
}

pub(crate) fn bad_value(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The value that a keyword's text stands for.
pub(crate) fn choose<T: Copy>(keyword: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|&&(name, _)| name == given).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        bad_value(format!("{keyword} must be one of {}, not {given:?}", names.join(", ")))
    })
}

pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error: Error = error.into();
    let text = spelled(error.message());
    match error.kind() {
        // The `OSError` that Python users expect.
        ErrorKind::Io(kind) => io::Error::new(kind, text).into(),
        ErrorKind::Format => FormatError::new_err((text, error.line())),
        ErrorKind::Grammar => GrammarError::new_err(text),
        ErrorKind::Training => TrainingError::new_err(text),
        ErrorKind::Device => DeviceError::new_err(text),
        ErrorKind::UnknownWords => {
            UnknownWordError::new_err((text, error.unknown_words().to_vec()))
        }
        ErrorKind::NoParse => NoParseError::new_err(text),
        ErrorKind::Limit => LimitError::new_err(text),
        kind if kind.is_of_sentence() => ParseError::new_err(text),
        _ => PyValueError::new_err(text),
    }
}

/// One sentence's result, or the exception that says why it has none, as a value.
#[derive(IntoPyObject)]
pub(crate) enum Answer<T> {
    Found(T),
    Failed(PyErr),
}

impl<T> From<spanwise::Result<T>> for Answer<T> {
    fn from(result: spanwise::Result<T>) -> Self {
        result.map_or_else(|error| Self::Failed(exception(error)), Self::Found)
    }
}
