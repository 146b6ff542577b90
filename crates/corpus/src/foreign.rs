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
    let (first, second) = (tokens.next()?, tokens.next().unwrap_or_default());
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
