//! From tokens to tags and weights.

mod emissions;
mod learnt;
mod listed;
mod reading;
mod spelling;
mod tags;
mod vocabulary;

pub(crate) use emissions::{Emissions, EntrySlots, WordSmoothing};
pub(crate) use learnt::LearntLexicon;
pub(crate) use listed::ListedLexicon;
pub(crate) use reading::Reading;
pub(crate) use vocabulary::{Entry, OfTag, Vocabulary, normal};
