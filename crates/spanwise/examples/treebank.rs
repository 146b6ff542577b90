//! Learns a grammar from a treebank, parses the same sentences and scores the trees.
//!
//! From the top of the repository: `cargo run -p spanwise --example treebank`.

use spanwise::learn::TrainOptions;
use spanwise::{Grammar, Parser};

fn main() -> spanwise::Result<()> {
    let gold = spanwise::read_trees("docs/examples/treebank.mrg")?;
    let parser = Parser::new(&Grammar::learn(&gold, &TrainOptions::new())?)?;

    let mut trees = Vec::new();
    for parse in parser.parse_batch(&spanwise::read_sentences("docs/examples/treebank.mrg")?) {
        trees.push(parse?.tree);
    }
    let [_precision, _recall, f1] = spanwise::eval::brackets(&gold, &trees)?.labelled();
    println!("F1 {:.2}", 100.0 * f1);
    Ok(())
}
