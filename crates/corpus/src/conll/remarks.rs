//! The lines of a file of columns that are not rows.

use crate::tokens;

pub(super) fn is_blank(line: &str) -> bool {
    tokens(line).next().is_none()
}

pub(super) fn is_markup(line: &str) -> bool {
    let line = line.trim_ascii();
    line.len() > 2 && line.starts_with('<') && line.ends_with('>') && !line.contains('\t')
}

/// Whether a line is a comment or markup, where a row may begin with its word.
pub(super) fn is_remark(line: &str) -> bool {
    line.starts_with("# ") && !line.trim_ascii_end().contains('\t') || is_markup(line)
}
