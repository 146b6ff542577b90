//! The library's messages, with the flags for the settings that they mention.

use spanwise::io::FileError;
use spanwise::{Message, Setting};

fn flag(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::MaxLength => "--max-length",
        Setting::MaxMemory => "--max-memory",
        Setting::MaxEdges => "--max-edges",
        Setting::Encoding => "--encoding",
        Setting::Utf16 => "--encoding utf-16le or utf-16be",
        Setting::Counts => "--counts",
        Setting::Tagged => "--tagged",
        Setting::Lexicon => "--lexicon",
        Setting::Normalize => "--normalize",
        Setting::JohnsonOrder => "--johnson-order",
        Setting::Cuda => "--device cuda",
        Setting::Cpu => "--device cpu",
        Setting::Engine => "--engine",
        Setting::DenseEngine => "--engine dense",
        Setting::KBest => "-k",
        Setting::MinimumRisk => "--decode mbr",
        Setting::MinCount => "--min-count",
        Setting::Content => "--input",
        Setting::Baseline => "--baseline",
        Setting::EvalbParameters => "--params",
        Setting::SkipPunctuation => "--no-punctuation",
        Setting::SeveralRoots => "--several-roots",
        Setting::Retag => "--retag",
        Setting::MaxRule => "--decode max-rule",
        Setting::RawText => "--input raw",
        Setting::Checkpoint => "--checkpoint",
        Setting::Resume => "--resume",
        Setting::Epochs => "--epochs",
        Setting::Cycles => "--cycles",
        Setting::TextField => "--text-field",
        Setting::IdField => "--id-field",
        _ => return None,
    })
}

pub(crate) fn spelled(message: &Message) -> String {
    message.spelled(flag)
}

/// An error with all its contexts.
pub(crate) fn describe(error: &anyhow::Error) -> String {
    let describe = |cause: &(dyn std::error::Error + 'static)| {
        let message = cause.downcast_ref::<spanwise::Error>().map(|error| error.message().clone());
        let message = message.or_else(|| cause.downcast_ref().map(FileError::message));
        message.map_or_else(|| cause.to_string(), |message| spelled(&message))
    };
    error.chain().map(describe).collect::<Vec<_>>().join(": ")
}
