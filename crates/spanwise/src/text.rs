//! Running text: its sentences and words, with their offsets.
//!
//! A [dependency model](crate::dep::Model::tokenizer) has a tokeniser for its language, and
//! [parses text](crate::dep::Parser::parse_text) in one call. For a grammar:
//!
//! ```
//! use spanwise::text::Tokenizer;
//!
//! let grammar: spanwise::Grammar = "S -> '``' 'Hi' '!' \"''\"".parse()?;
//! let sentences = Tokenizer::rules().sentences("“Hi!” She left.");
//! assert_eq!(grammar.spelling().words(&sentences[0]), ["``", "Hi", "!", "''"]);
//! assert_eq!(sentences[1].words()[0].characters, 6..9);
//! # Ok::<(), spanwise::Error>(())
//! ```

use std::sync::Arc;

pub use spanwise_corpus::warning_of_untokenised;
pub use spanwise_text::{
    ConllWriter, LineBreaks, MAX_LINE_BYTES, MAX_SENTENCE_BYTES, MAX_SPACE_BYTES, MAX_TOKEN_BYTES,
    MAX_TOKENS, Record, Sentence, Spelling, Token, Tokenizer, Word,
};

use crate::Grammar;
use crate::io::{self, FileError, Lines};

impl Grammar {
    /// How it spells quotes and brackets, and whether it splits words at hyphens.
    pub fn spelling(&self) -> Spelling {
        let splits_hyphens = self.labels(false).any(|label| label == "HYPH");
        let model = self.model.clone();
        let spelling = Spelling::for_vocabulary(|word: &str| model.knows(word));
        spelling.split_hyphens(splits_hyphens).vocabulary(move |word| model.knows(word))
    }
}

/// How words are spelled where no grammar says: after the rules as in the Penn Treebank, and after a
/// model as they are written.
pub fn usual_spelling(tokenizer: &Tokenizer) -> Spelling {
    if tokenizer.is_learnt() { Spelling::as_written() } else { Spelling::penn() }
}

/// What to tell a user whose model has this tokeniser, if it was not learnt.
pub fn warning_of_rules(tokenizer: &Tokenizer) -> Option<&'static str> {
    (!tokenizer.is_learnt()).then_some(
        "the model has no tokeniser, so raw text is divided by Unicode's rules and the Penn \
         conventions; one is learnt from a treebank with # text lines or SpaceAfter=No",
    )
}

/// The words of each sentence of a file, as a grammar takes them. Where each line is a sentence, an
/// empty line gives an empty one.
pub fn read_words(
    lines: Lines,
    tokenizer: &Tokenizer,
    spelling: Spelling,
) -> impl Iterator<Item = Result<io::Sentence, FileError>> + Send + use<> {
    let file = Arc::<str>::from(lines.name());
    tokenizer.read_records(lines).map(move |record| {
        Ok(match record? {
            Record::Sentence(sentence) => {
                io::Sentence::from_words(file.clone(), sentence.line(), &spelling.words(&sentence))
            }
            Record::EmptyLine(line) => io::Sentence::from_words(file.clone(), line, &[]),
        })
    })
}
