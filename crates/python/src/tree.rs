//! Trees as flat lists, which no depth can overflow.

use pyo3::prelude::*;
use spanwise::{Tree, TreeBuilder, svg};

use crate::errors::{bad_value, choose, exception};

/// Each node's label and number of children, in preorder. A word has -1.
pub(crate) type Flat = Vec<(String, i64)>;

type Style = fn(&Tree) -> String;

pub(crate) fn flatten(tree: &Tree) -> Flat {
    let entry = |node: spanwise::Node<'_>| {
        (node.label().to_owned(), if node.is_word() { -1 } else { node.children().count() as i64 })
    };
    tree.nodes().map(entry).collect()
}

pub(crate) fn unflatten(nodes: &Flat) -> PyResult<Tree> {
    build(nodes).ok_or_else(|| bad_value("these nodes are no tree"))
}

fn build(nodes: &Flat) -> Option<Tree> {
    let ((root, children), rest) = nodes.split_first()?;
    let mut tree = TreeBuilder::new(root);
    let mut to_come = vec![*children];
    for (label, children) in rest {
        while to_come.pop_if(|count| *count == 0).is_some() {
            tree.close();
        }
        *to_come.last_mut()? -= 1;
        if *children < 0 {
            tree.word(label);
        } else {
            tree.open(label);
            to_come.push(*children);
        }
    }
    Some(tree.finish())
}

#[pyfunction]
pub(crate) fn draw_tree(nodes: Flat, style: &str) -> PyResult<String> {
    let styles: [(&str, Style); 3] = [
        ("brackets", Tree::to_string),
        ("text", Tree::to_text),
        ("svg", |tree| svg([("", Some(tree))])),
    ];
    Ok(choose("style", style, &styles)?(&unflatten(&nodes)?))
}

#[pyfunction]
pub(crate) fn read_tree(text: &str) -> PyResult<Flat> {
    Ok(flatten(&text.parse::<Tree>().map_err(exception)?))
}

#[pyfunction]
pub(crate) fn spoken_words(nodes: Flat) -> PyResult<Vec<String>> {
    Ok(unflatten(&nodes)?.spoken_words().map(|spoken| spoken.text.to_owned()).collect())
}
