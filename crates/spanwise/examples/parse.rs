//! Parses a sentence, and draws its best tree.
//!
//! From the top of the repository: `cargo run -p spanwise --example parse`.

use spanwise::{Grammar, Parser};

fn main() -> spanwise::Result<()> {
    let parser = Parser::new(&Grammar::open("docs/examples/english.pcfg")?)?;
    let sentence = ["she", "eats", "soup", "with", "a", "spoon"];
    println!("{}", parser.parse(&sentence)?.tree.to_text());
    println!("{} trees, log probability {:.2}", parser.count(&sentence)?, parser.score(&sentence)?);
    Ok(())
}
