//! Drawing trees, top-down with the words in a row.

pub(crate) mod svg;
mod text;

use unicode_width::UnicodeWidthStr;

use crate::Tree;
pub use svg::svg;

/// Columns between neighbours.
const GAP: usize = 2;

/// A node, placed on a grid of character cells.
struct Placed {
    label: String,
    width: usize,
    is_word: bool,
    children: Vec<usize>,
    centre: usize,
    row: usize,
}

struct Layout {
    /// In preorder.
    nodes: Vec<Placed>,
    columns: usize,
    rows: usize,
}

/// Control characters would act on a terminal, and XML cannot hold them at all.
pub(crate) fn printable(label: &str) -> String {
    let unsafe_to_show =
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    label.replace(unsafe_to_show, "\u{fffd}")
}

impl Layout {
    fn new(tree: &Tree) -> Self {
        let place = |node: crate::Node<'_>| {
            let label = printable(node.label());
            let children = node.children().map(|child| child.index()).collect();
            Placed {
                width: label.width(),
                label,
                is_word: node.is_word(),
                children,
                centre: 0,
                row: 0,
            }
        };
        let mut nodes: Vec<Placed> = tree.nodes().map(place).collect();
        // Bottom-up: each subtree's width, its top's column within it, and its offset in its parent.
        let mut widths = vec![0; nodes.len()];
        let mut offsets = vec![0; nodes.len()];
        for index in (0..nodes.len()).rev() {
            let Placed { width, ref children, .. } = nodes[index];
            let mut end = 0;
            for &child in children {
                offsets[child] = if end == 0 { 0 } else { end + GAP };
                end = offsets[child] + widths[child];
            }
            let top = |child: Option<&usize>| {
                child.map_or(0, |&child| offsets[child] + nodes[child].centre)
            };
            let centre = (top(children.first()) + top(children.last())) / 2;
            let shift = (width / 2).saturating_sub(centre);
            children.iter().for_each(|&child| offsets[child] += shift);
            widths[index] = (end + shift).max(centre + shift + width.div_ceil(2).max(1));
            nodes[index].centre = centre + shift;
        }
        for index in 0..nodes.len() {
            for child in nodes[index].children.clone() {
                offsets[child] += offsets[index];
                nodes[child].centre += offsets[child];
                nodes[child].row = nodes[index].row + 1;
            }
        }
        let last_row = nodes.iter().map(|node| node.row).max().unwrap_or(0);
        nodes.iter_mut().filter(|node| node.is_word).for_each(|word| word.row = last_row);
        Self { nodes, columns: widths[0], rows: last_row + 1 }
    }
}
