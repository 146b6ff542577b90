//! Trees as SVG.

use super::{Layout, printable};
use crate::Tree;

/// The size of a grid cell, for a 15-pixel monospaced font.
pub(crate) const COLUMN: usize = 9;
const ROW: usize = 40;
pub(crate) const MARGIN: usize = 12;

/// One SVG document on one line, with the trees one below another. A caption, unless empty, goes
/// above its tree, or stands alone.
pub fn svg<'a>(figures: impl IntoIterator<Item = (&'a str, Option<&'a Tree>)>) -> String {
    let mut body = String::new();
    let mut columns = 0;
    let mut top = MARGIN;
    for (caption, tree) in figures {
        if !caption.is_empty() {
            let y = top + 14;
            let text = escape(&printable(caption));
            body += &format!(
                r##"<text x="{MARGIN}" y="{y}" text-anchor="start" fill="#666">{text}</text>"##
            );
            columns = columns.max(unicode_width::UnicodeWidthStr::width(caption));
            top += ROW * 3 / 4;
        }
        let Some(layout) = tree.map(Layout::new) else { continue };
        let point = |index: usize| {
            let node = &layout.nodes[index];
            (MARGIN + node.centre * COLUMN + COLUMN / 2, top + node.row * ROW)
        };
        for (index, node) in layout.nodes.iter().enumerate() {
            let (x, y) = point(index);
            let colour = if node.is_word { "#000" } else { "#05a" };
            body += &format!(
                r#"<text x="{x}" y="{}" fill="{colour}">{}</text>"#,
                y + 14,
                escape(&node.label)
            );
            for (child_x, child_y) in node.children.iter().map(|&child| point(child)) {
                let path = format!("M{x} {}L{child_x} {}V{child_y}", y + 19, y + ROW);
                body += &format!(r##"<path d="{path}" fill="none" stroke="#888"/>"##);
            }
        }
        columns = columns.max(layout.columns);
        top += layout.rows * ROW;
    }
    document(&body, columns, top)
}

pub(crate) fn document(body: &str, columns: usize, height: usize) -> String {
    let width = (columns + 1) * COLUMN + 2 * MARGIN;
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="15" text-anchor="middle"><rect width="100%" height="100%" fill="#fff"/>{body}</svg>"##
    )
}

pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
