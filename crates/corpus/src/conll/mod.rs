//! Dependency trees in CoNLL and other layouts of columns: reading, writing, scoring and drawing.
//!
//! ```
//! use spanwise_corpus::conll::{Column, Sentence};
//!
//! let mut sentence = Sentence::from_tokens(&["dogs", "bark"]);
//! sentence.set(0, Column::Head, "2");
//! sentence.set(1, Column::Head, "0");
//! assert_eq!(sentence.heads(), Ok(vec![2, 0]));
//! assert!(sentence.to_string().starts_with("1\tdogs\t_\t_\t_\t_\t2\t_\t_\t_\n"));
//! ```

mod columns;
mod drawing;
mod metric;
mod named;
mod passage;
mod reader;
mod remarks;
mod scores;
mod sentence;
mod surface;

pub use columns::{Column, Format};
pub use drawing::svg;
pub use metric::Metric;
pub(crate) use named::{are_unnumbered_words, is_header, names_columns};
pub use passage::{Passage, Side};
pub use reader::Reader;
pub(crate) use reader::begins;
pub use scores::{Scores, Unit};
pub use sentence::{Fault, Sentence};
pub use surface::{SentenceBuilder, Token};
