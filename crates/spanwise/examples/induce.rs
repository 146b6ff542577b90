//! Trains a random grammar on plain sentences by EM.
//!
//! From the top of the repository: `cargo run -p spanwise --example induce`.

use spanwise::train::{Method, TrainOptions};
use spanwise::{Grammar, Parser, RandomGrammar, WordCounts};

fn main() -> spanwise::Result<()> {
    let sentences = spanwise::read_sentences("docs/examples/sentences.txt")?;
    let mut words = WordCounts::new();
    sentences.iter().flatten().for_each(|word| words.add(word, 1.0));

    let start = Grammar::random(&RandomGrammar::new(8), &words, 1)?;
    let trained = start.train(&sentences, TrainOptions::new(Method::Em).iterations(20))?;
    for grammar in [&start, &trained] {
        println!("{:.1}", Parser::new(grammar)?.score(&sentences[0])?);
    }
    Ok(())
}
