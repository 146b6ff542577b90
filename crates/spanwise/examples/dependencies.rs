//! Trains a dependency parser, and tags and parses a new sentence.
//!
//! From the top of the repository: `cargo run -p spanwise --example dependencies`.

use spanwise::dep::conll::Sentence;
use spanwise::dep::{Parser, TrainOptions, Treebank};

fn main() -> spanwise::Result<()> {
    let treebank = Treebank::open("docs/examples/treebank.conllu")?;
    let parser = Parser::new(treebank.train(TrainOptions::new())?)?;

    let mut sentence = Sentence::from_tokens(&["The", "cat", "sleeps", "."]);
    parser.parse(&mut sentence);
    print!("{sentence}");
    Ok(())
}
