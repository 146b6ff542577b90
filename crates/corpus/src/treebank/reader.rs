//! Reading trees in Penn brackets.

use super::dialect::{Dialect, is_discontinuous};
use crate::asides::{
    MAX_TITLE_LINES, TITLE_SKIPPED, from_first_bracket, is_aside, may_be_title, opened_comment,
};
use crate::error::WarningSink;
use crate::{Error, Line, Lines, Tree, TreeBuilder, conll, foreign};

/// The trees of a file, each with the line that it begins on. They may span or share lines, and
/// nest to any depth. A failed parse, `(())`, is a tree without words.
///
/// Comments, markup and numbers between the trees are passed over, and so is a title. The
/// leaves of other treebanks become those of the Penn Treebank: `(TAG (word))` and
/// `(TAG word lemma)` become `(TAG word)`, and a historical corpus gets `-NONE-` for its empty
/// elements and loses its `ID`, `CODE` and `METADATA` nodes.
pub struct Trees<L> {
    name: String,
    lines: L,
    current: String,
    at: usize,
    number: usize,
    failed: bool,
    has_begun: bool,
    empty_lines: usize,
    dialect: Dialect,
    warnings: WarningSink,
}

enum Token<'a> {
    Open,
    Close,
    Text(&'a str),
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl Lines {
    /// The trees in these lines, with their [warnings](Self::on_warning).
    pub fn trees(self) -> Trees<Self> {
        let name = self.name().to_owned();
        let warnings = self.warnings.clone();
        Trees { warnings, ..Trees::new(&name, self) }
    }
}

impl<L: Iterator<Item = Result<Line, Error>>> Trees<L> {
    /// `name` stands for the file in messages.
    pub fn new(name: &str, lines: L) -> Self {
        Self {
            name: name.to_owned(),
            lines,
            current: String::new(),
            at: 0,
            number: 0,
            failed: false,
            has_begun: false,
            empty_lines: 0,
            dialect: Dialect::default(),
            warnings: WarningSink::default(),
        }
    }

    /// How many empty lines there have been outside trees. Some parsers mark a failure so.
    pub fn empty_lines(&self) -> usize {
        self.empty_lines
    }

    fn error(&self, cause: impl Into<String>) -> Error {
        Error::at_line(&self.name, self.number, cause.into())
    }

    /// False at the end.
    fn next_line(&mut self) -> Result<bool, Error> {
        let Some(line) = self.lines.next().transpose()? else { return Ok(false) };
        self.current = line.text;
        self.at = 0;
        self.number = line.number;
        Ok(true)
    }

    /// Returns whether the line has more.
    fn skip_spaces(&mut self) -> bool {
        self.at += self.current.as_bytes()[self.at..].iter().take_while(|&&b| is_space(b)).count();
        self.at < self.current.len()
    }

    fn token(&mut self) -> Result<Option<Token<'_>>, Error> {
        while !self.skip_spaces() {
            if !self.next_line()? {
                return Ok(None);
            }
        }
        let rest = &self.current[self.at..];
        let length = rest.bytes().position(|byte| is_space(byte) || matches!(byte, b'(' | b')'));
        let text = &rest[..length.unwrap_or(rest.len()).max(1)];
        self.at += text.len();
        Ok(Some(match text {
            "(" => Token::Open,
            ")" => Token::Close,
            _ => Token::Text(text),
        }))
    }

    fn skip_comment(&mut self, close: &str) -> Result<(), Error> {
        let unclosed = self.error(format!("the comment that begins here lacks its {close}"));
        loop {
            if let Some(end) = self.current[self.at..].find(close) {
                self.at += end + close.len();
                return Ok(());
            } else if !self.next_line()? {
                return Err(unclosed);
            }
        }
    }

    /// Goes to just after the next tree's first bracket. False at the end.
    fn find_tree(&mut self) -> Result<bool, Error> {
        // Text before the first tree is a title if a tree follows, and otherwise this error.
        let mut title = None::<Error>;
        let mut title_lines = 0;
        loop {
            let begins_line = self.at == 0;
            if !self.skip_spaces() {
                if !self.next_line()? {
                    return title.map_or(Ok(false), Err);
                }
                self.empty_lines += usize::from(self.current.bytes().all(is_space));
                continue;
            }
            let rest = &self.current[self.at..];
            let may_have_number = begins_line || rest.starts_with(['(', '<']);
            if let Some(cause) = foreign::refusal(rest).filter(|_| !self.has_begun) {
                return Err(self.error(cause));
            } else if !self.has_begun && conll::begins(rest) && !rest.contains("))") {
                return Err(self.error("expected a tree in brackets, but this is CoNLL"));
            } else if let Some(close) = opened_comment(rest) {
                self.skip_comment(close)?;
                continue;
            } else if let Some(tree) = from_first_bracket(rest).filter(|_| may_have_number) {
                self.at = self.current.len() - tree.len() + 1;
                if let Some(line) = title.and_then(|title| title.line()) {
                    self.warnings.warn(&self.name, line, TITLE_SKIPPED);
                }
                self.has_begun = true;
                return Ok(true);
            } else if !is_aside(rest) {
                title_lines += 1;
                let is_title = title_lines <= MAX_TITLE_LINES && may_be_title(rest);
                let error = title.unwrap_or_else(|| self.error(not_a_tree(rest)));
                if self.has_begun || !is_title {
                    return Err(error);
                }
                title = Some(error);
            }
            self.at = self.current.len();
        }
    }

    fn tree(&mut self) -> Result<Option<(usize, Tree)>, Error> {
        let Some((line, tree)) = self.tree_as_written()? else { return Ok(None) };
        if is_discontinuous(&tree) {
            let cause = foreign::refusal_of("disco-dop's discbracket format");
            return Err(Error::at_line(&self.name, line, cause));
        }
        let had_lemmas = self.dialect.has_lemmas;
        let tree = self.dialect.standardise(tree);
        if self.dialect.has_lemmas && !had_lemmas {
            self.warnings.warn(&self.name, line, "leaves are taken to be (TAG word lemma)");
        }
        Ok(Some((line, tree)))
    }

    fn tree_as_written(&mut self) -> Result<Option<(usize, Tree)>, Error> {
        if !self.find_tree()? {
            return Ok(None);
        }
        let first_line = self.number;
        let mut builder: Option<TreeBuilder> = None;
        let mut depth = 1_usize;
        let mut needs_label = true;
        while let Some(token) = self.token()? {
            if std::mem::take(&mut needs_label) {
                let label = if let Token::Text(label) = token { label } else { "" };
                match &mut builder {
                    Some(builder) => builder.open(label),
                    None => builder = Some(TreeBuilder::new(label)),
                }
                if !label.is_empty() {
                    continue;
                }
            }
            match (token, &mut builder) {
                (Token::Open, _) => {
                    depth += 1;
                    needs_label = true;
                }
                (Token::Text(word), Some(builder)) => builder.word(word),
                (Token::Close, Some(builder)) if depth > 1 => {
                    builder.close();
                    depth -= 1;
                }
                _ => return Ok(builder.map(|builder| (first_line, builder.finish()))),
            }
        }
        let cause = format!(
            "the tree that begins here is never closed: it lacks {depth} of ); write a bracket in a word as -LRB-"
        );
        Err(Error::at_line(&self.name, first_line, cause))
    }
}

fn not_a_tree(text: &str) -> String {
    if text.starts_with(')') {
        return "this ) closes nothing; write a bracket in a word as -RRB-".into();
    }
    let found: String = text.chars().take_while(|c| !c.is_ascii_whitespace()).take(40).collect();
    format!("expected a tree in brackets, found {found:?}")
}

impl<L: Iterator<Item = Result<Line, Error>>> Iterator for Trees<L> {
    type Item = Result<(usize, Tree), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let tree = if self.failed { None } else { self.tree().transpose() };
        self.failed |= !matches!(tree, Some(Ok(_)));
        tree
    }
}

impl std::str::FromStr for Tree {
    type Err = Error;

    /// Reads exactly one tree in brackets, as it is written.
    fn from_str(text: &str) -> Result<Self, Error> {
        const NAME: &str = "<string>";
        let mut trees = Trees::new(NAME, crate::Input::from_bytes(NAME, text)?.lines(None)?);
        match (trees.tree_as_written()?, trees.tree_as_written()?) {
            (Some((_, tree)), None) => Ok(tree),
            (_, second) => {
                Err(Error::at_line(NAME, second.map_or(1, |tree| tree.0), "expected one tree"))
            }
        }
    }
}
