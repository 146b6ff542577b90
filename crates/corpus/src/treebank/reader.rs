//! Reading trees in Penn brackets.

use crate::{Error, Line, Tree, TreeBuilder, tokens};

/// The trees of a file, each with the line that it begins on. They may span or share lines, and
/// nest to any depth. A failed parse, `(())`, is a tree without words.
pub struct Trees<L> {
    name: String,
    lines: L,
    current: String,
    at: usize,
    number: usize,
    failed: bool,
}

enum Token<'a> {
    Open,
    Close,
    Text(&'a str),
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
        }
    }

    fn token(&mut self, between_trees: bool) -> Result<Option<Token<'_>>, Error> {
        let is_space = |character| matches!(character, ' ' | '\t'..='\r');
        loop {
            self.at =
                self.current.len() - self.current[self.at..].trim_start_matches(is_space).len();
            // Files of the Penn Treebank begin with a notice on lines marked so.
            if self.at < self.current.len() && !(between_trees && self.current.starts_with("*x*")) {
                break;
            }
            let Some(line) = self.lines.next().transpose()? else { return Ok(None) };
            (self.current, self.at, self.number) = (line.text, 0, line.number);
        }
        let rest = &self.current[self.at..];
        let length = rest.find(|character| is_space(character) || matches!(character, '(' | ')'));
        let text = &rest[..length.unwrap_or(rest.len()).max(1)];
        self.at += text.len();
        Ok(Some(match text {
            "(" => Token::Open,
            ")" => Token::Close,
            _ => Token::Text(text),
        }))
    }

    fn tree(&mut self) -> Result<Option<(usize, Tree)>, Error> {
        let cause = match self.token(true)? {
            None => return Ok(None),
            Some(Token::Open) => None,
            Some(Token::Close) => {
                Some("this ) closes nothing; write a bracket in a word as -RRB-".into())
            }
            Some(Token::Text(text)) => Some(format!(
                "expected a tree in brackets, found {:?}",
                text.chars().take(40).collect::<String>()
            )),
        };
        if let Some(cause) = cause {
            return Err(Error::at_line(&self.name, self.number, cause));
        }
        let first_line = self.number;
        let mut builder: Option<TreeBuilder> = None;
        let (mut depth, mut needs_label) = (1_usize, true);
        while let Some(token) = self.token(false)? {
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
                (Token::Open, _) => (depth, needs_label) = (depth + 1, true),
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

impl<L: Iterator<Item = Result<Line, Error>>> Iterator for Trees<L> {
    type Item = Result<(usize, Tree), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let tree = if self.failed { None } else { self.tree().transpose() };
        self.failed |= !matches!(tree, Some(Ok(_)));
        tree
    }
}

/// Whether a file's first line begins a tree, and is not a sentence with a bracket in it.
pub(crate) fn begins_tree(line: &str) -> bool {
    let is_opening =
        |token: &str| token.len() > 1 && token.starts_with('(') && !token.contains(')');
    let mut tokens = tokens(line);
    match (tokens.next(), tokens.next()) {
        (Some("("), Some(second)) => is_opening(second),
        (Some(first), None) => matches!(first, "(ROOT" | "(TOP" | "(S"),
        (Some(first), Some(second)) => {
            is_opening(first) && (is_opening(second) || first.starts_with("(("))
        }
        _ => false,
    }
}

impl std::str::FromStr for Tree {
    type Err = Error;

    /// Reads exactly one tree in brackets.
    fn from_str(text: &str) -> Result<Self, Error> {
        const NAME: &str = "<string>";
        let mut trees = Trees::new(NAME, crate::Input::from_bytes(NAME, text)?.lines(None)?);
        match (trees.next().transpose()?, trees.next().transpose()?) {
            (Some((_, tree)), None) => Ok(tree),
            (_, second) => {
                Err(Error::at_line(NAME, second.map_or(1, |tree| tree.0), "expected one tree"))
            }
        }
    }
}
