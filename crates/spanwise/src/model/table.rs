//! From the kind of a binary file to the reader of its model.

use std::sync::Arc;

use spanwise_corpus::Container;

use super::{Model, induced, latent};
use crate::Result;
use crate::io::Input;

pub(crate) type Reader = fn(Input) -> Result<Arc<dyn Model>>;

/// A compiled context-free grammar is not listed. It is read as the text formats are, since
/// [`ReadOptions`](crate::ReadOptions) can change its rules.
const READERS: &[(&[u8; 4], Reader)] = &[
    (b"LATG", latent::read),
    (b"INDG", induced::read),
    #[cfg(test)]
    (b"TOYR", super::right_branching::read),
];

/// The reader of this input, if it is of a listed kind. Consumes nothing.
pub(crate) fn reader_of(input: &mut Input) -> Result<Option<Reader>> {
    let kind = Container::kind_of(input)?;
    let row = READERS.iter().find(|&&(listed, _)| kind.as_ref() == Some(listed));
    Ok(row.map(|&(_, reader)| reader))
}
