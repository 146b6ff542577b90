//! Formats of corpora that are not read, and are refused by name.

use crate::tokens;

/// Elements that only one XML format has, and its name.
const XML_ELEMENTS: [(&str, &str); 5] = [
    ("<graph ", "TIGER XML"),
    ("<terminals>", "TIGER XML"),
    ("<alpino_ds", "Alpino XML"),
    ("<FoLiA", "FoLiA XML"),
    ("<TEI", "TEI XML"),
];

/// The name of the format that this line shows its file to be in.
fn format_of(line: &str) -> Option<&'static str> {
    let line = line.trim_ascii_start();
    let mut tokens = tokens(line);
    let first = tokens.next()?;
    let second = tokens.next().unwrap_or_default();
    let is_sinica =
        |token: &str| token.contains("Head:") && token.find('(').is_some_and(|at| at > 0);
    match first {
        "#BOS" | "#FORMAT" if second.parse::<u64>().is_ok() => Some("NEGRA export"),
        "#BOT" if second.bytes().all(|byte| byte.is_ascii_uppercase()) => Some("NEGRA export"),
        "(<T" | "(<L" => Some("CCGbank's AUTO format"),
        "#begin" if second == "document" => Some("CoNLL-2012"),
        _ if first.starts_with("%PDF-") => Some("PDF"),
        _ if first.starts_with(r"{\rtf") => Some("RTF"),
        _ if first.starts_with('<') => {
            XML_ELEMENTS.iter().find(|(element, _)| line.contains(element)).map(|&(_, name)| name)
        }
        _ if is_sinica(first) || first.starts_with('#') && is_sinica(second) => {
            Some("the Sinica Treebank's format")
        }
        _ => None,
    }
}

/// Why a file with this line is not read, if it shows another format.
pub(crate) fn refusal(line: &str) -> Option<String> {
    format_of(line).map(refusal_of)
}

pub(crate) fn refusal_of(format: &str) -> String {
    format!("this is {format}, which is not read; convert it to Penn brackets, CoNLL-U or text")
}

/// How files begin that people mistake for text, and what they are.
const SIGNATURES: [(&[u8], &str); 12] = [
    (b"%PDF-", "PDF"),
    (br"{\rtf", "RTF"),
    (b"PK\x03\x04", "a ZIP archive, such as .docx, .odt or .epub"),
    (b"\xd0\xcf\x11\xe0", "an Office document"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"\x7fELF", "a program"),
    (b"BZh91AY&SY", "a bzip2 archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"\x89SPANWS", "a Spanwise grammar, model or checkpoint"),
];

/// Why a file that begins with these bytes is not running text, if they show that.
pub(crate) fn refusal_as_text(start: &[u8]) -> Option<String> {
    let (_, format) = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature))?;
    Some(format!("this is {format}, and not plain text"))
}
