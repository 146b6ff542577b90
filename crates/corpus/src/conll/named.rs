//! Columns in any order: those that a header names, and those of files without numbers.

use super::columns::Column;
use super::remarks::is_remark;
use crate::tokens;

/// The comment that names the columns of CoNLL-U Plus, after its `#`.
const GLOBAL_COLUMNS: &str = "global.columns";

const ID_NAMES: &str = "ID INDEX";

/// What headers call each column. The first name is that of CoNLL-U.
const NAMES: [(Column, &str); 7] = [
    (Column::Form, "FORM WORD TOKEN"),
    (Column::Lemma, "LEMMA"),
    (Column::Upos, "UPOS UPOSTAG CPOS CPOSTAG"),
    (Column::Xpos, "XPOS XPOSTAG"),
    (Column::Feats, "FEATS FEAT"),
    (Column::Head, "HEAD"),
    (Column::Deprel, "DEPREL LABEL REL DEP"),
];

/// Names that do not say which kind of tag a column has.
const TAG_NAMES: &str = "POS POSTAG TAG";

/// With `CONJ`, of version 1.
const UNIVERSAL_TAGS: &str =
    "ADJ ADP ADV AUX CCONJ CONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X _";

fn is_among(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(name.trim_matches(['"', ' '])))
}

pub(super) fn cells(row: &str) -> Vec<&str> {
    row.trim_ascii_end().split('\t').collect()
}

/// Where each column is in a row, counted from 0.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct NamedColumns {
    /// The comment that names them in CoNLL-U Plus. Other layouts become CoNLL-U as they are read.
    pub(super) comment: Option<String>,
    pub(super) id: Option<usize>,
    pub(super) deps: Option<usize>,
    pub(super) misc: Option<usize>,
    /// By [`Column`].
    fields: [Option<usize>; 7],
    /// How many cells a row of the file has.
    pub(super) given: usize,
    /// The same with HEAD and DEPREL, which are added if it lacks them.
    pub(super) total: usize,
}

impl NamedColumns {
    /// `rows` are some of the words', to tell the kind of tags by.
    pub(super) fn new(names: &[&str], rows: &[&str]) -> Self {
        let find = |list| names.iter().position(|name| is_among(list, name));
        let mut fields = NAMES.map(|(_, list)| find(list));
        if let Some(at) = find(TAG_NAMES) {
            let is_universal = |row: &&str| {
                cells(row)
                    .get(at)
                    .is_none_or(|tag| UNIVERSAL_TAGS.split(' ').any(|known| known == *tag))
            };
            let [upos, xpos] = [Column::Upos as usize, Column::Xpos as usize];
            let is_upos =
                fields[upos].is_none() && (fields[xpos].is_some() || rows.iter().all(is_universal));
            fields[if is_upos { upos } else { xpos }].get_or_insert(at);
        }
        Self {
            comment: None,
            id: find(ID_NAMES),
            deps: find("DEPS"),
            misc: find("MISC"),
            fields,
            given: names.len(),
            total: names.len(),
        }
    }

    /// Those that a comment names, if it is that of CoNLL-U Plus.
    pub(super) fn of_comment(line: &str) -> Option<Result<Self, String>> {
        let list = line.strip_prefix('#')?.trim_start().strip_prefix(GLOBAL_COLUMNS)?;
        let names: Vec<&str> = tokens(list.trim_start().strip_prefix('=')?).collect();
        let mut columns = Self::new(&names, &[]);
        if columns.field(Column::Form).is_none() {
            return Some(Err(format!("{GLOBAL_COLUMNS} names no FORM")));
        }
        let mut comment = line.trim_ascii_end().to_owned();
        for column in [Column::Head, Column::Deprel] {
            if columns.field(column).is_none() {
                columns.fields[column as usize] = Some(columns.total);
                columns.total += 1;
                comment += &format!(" {column}");
            }
        }
        Some(Ok(Self { comment: Some(comment), ..columns }))
    }

    /// Those of Malt-TAB or of a tagger's output, if the first sentence's rows can be that.
    pub(super) fn of_unnumbered(rows: &[&str]) -> Option<Self> {
        let first = cells(rows.first()?);
        let is_numbered = rows.iter().zip(1..).all(|(row, at)| cells(row)[0].parse() == Ok(at));
        let has_heads = has_heads(rows);
        let names: &[&str] = match first.len() {
            1 if tokens(first[0]).count() == 1 => &["FORM"],
            // One row that begins with 1 may be that of the word "1".
            _ if is_numbered && (rows.len() > 1 || !has_heads) => return None,
            2 => &["FORM", "TAG"],
            3 if has_heads => &["FORM", "TAG", "HEAD"],
            3 => &["FORM", "TAG", "LEMMA"],
            4 if has_heads => &["FORM", "TAG", "HEAD", "DEPREL"],
            _ => return None,
        };
        Some(Self::new(names, rows))
    }

    pub(super) fn field(&self, column: Column) -> Option<usize> {
        self.fields[column as usize]
    }

    /// A row with the ten columns of CoNLL-U alone, in their order. One without a number gets `number`.
    pub(super) fn in_conll_u(&self, row: &str, number: usize) -> String {
        let cells = cells(row);
        let cell =
            |field: Option<usize>| cells.get(field?).copied().filter(|cell| !cell.is_empty());
        let mut converted = cell(self.id).map_or_else(|| number.to_string(), String::from);
        for field in self.fields.into_iter().chain([self.deps, self.misc]) {
            converted.extend(["\t", cell(field).unwrap_or("_")]);
        }
        converted
    }

    /// Whether a line that is no word's is a range or an empty node, and not a comment.
    pub(super) fn has_id(&self, line: &str) -> bool {
        let id = self.id.and_then(|id| line.split('\t').nth(id));
        !self.is_comment(line)
            && !names_columns(line)
            && id.is_some_and(|id| id.starts_with(|first: char| first.is_ascii_digit()))
    }

    /// Whether a line among their rows is a comment. If a word comes first, `#` may be that word.
    pub(super) fn is_comment(&self, line: &str) -> bool {
        if self.id == Some(0) { line.starts_with('#') } else { is_remark(line) }
    }

    /// Whether they are where one of the standard layouts has them.
    pub(super) fn is_standard(&self) -> bool {
        let head = if self.given > 10 { 8 } else { 6 };
        (self.given == 10 || self.given >= 14)
            && [self.id, self.field(Column::Form), self.field(Column::Head)]
                == [0, 1, head].map(Some)
    }
}

/// Whether the third cell of every row is a head or empty.
fn has_heads(rows: &[&str]) -> bool {
    let is_head = |cell: &&str| *cell == "_" || cell.parse::<u16>().is_ok();
    rows.iter().all(|row| cells(row).get(2).is_some_and(is_head))
}

/// Whether a row, split at `separator`, names the words' column and another.
pub(crate) fn is_header(row: &str, separator: char) -> bool {
    let names = || row.split(separator);
    let others = || NAMES[1..].iter().map(|names| names.1).chain([ID_NAMES, TAG_NAMES]);
    let known = names().filter(|name| others().any(|list| is_among(list, name))).count();
    let filled = names().filter(|name| !name.trim().is_empty()).count();
    // The word "word" may have the label "dep", but then its row has a number too.
    let has_number = names().any(|name| name.trim().parse::<u32>().is_ok());
    !has_number
        && names().any(|name| is_among(NAMES[0].1, name))
        && known > 0
        && 3 * (known + 1) > filled
}

pub(crate) fn names_columns(comment: &str) -> bool {
    NamedColumns::of_comment(comment).is_some()
}

/// Whether a file's first lines have a word each, and are not sentences, perhaps with tabs for spaces.
pub(crate) fn are_unnumbered_words(lines: &[&str]) -> bool {
    let is_blank = |line: &str| line.trim_ascii().is_empty();
    let is_row = |line: &&str| !is_blank(line) && !is_remark(line);
    let rows: Vec<&str> = lines.iter().copied().filter(is_row).collect();
    let Some(width) = rows.first().map(|row| cells(row).len()) else { return false };
    if rows.len() < 2 || rows.iter().any(|row| cells(row).len() != width) {
        return false;
    }
    let is_tag =
        |cell: &str| !cell.contains(|character: char| character.is_lowercase() || character == ' ');
    let is_tagged = |row: &&str| {
        cells(row)[1].contains(char::is_uppercase)
            && row
                .contains(|character: char| character.is_alphabetic() && !character.is_uppercase())
    };
    let ends_sentence = |(at, line): (usize, &&str)| {
        matches!(line.trim_ascii(), "." | "!" | "?" | "。")
            && at > 0
            && !is_blank(lines[at - 1])
            && lines.get(at + 1).is_none_or(|next| is_blank(next))
    };
    match width {
        1 => {
            rows.iter().all(|row| tokens(row).count() == 1)
                && lines.iter().enumerate().any(ends_sentence)
        }
        3 | 4 if has_heads(&rows) => rows.iter().any(|row| cells(row)[2] == "0"),
        2 | 3 => rows.iter().all(|row| is_tag(cells(row)[1])) && rows.iter().any(is_tagged),
        _ => false,
    }
}
