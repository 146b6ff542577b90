//! Lambda terms, tuples and sets: values that are compared and filled in, but not unified.

use super::Place;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Operator {
    /// The value is the atom's number. In a formula it is a constant.
    Atom,
    /// An atom that the grammar lacks, as the letters of its key.
    Spelled,
    Letter,
    /// A feature variable. The value is its place.
    Hole,
    /// A structure within a tuple or set. The value is its place.
    Nested,
    Tuple,
    Set,
    /// `(?a + ?b)`, until no item is a variable.
    Concatenation,
    /// `{?a + ?b}`, likewise.
    Union,
    /// `<...>`. All that follow occur only within it.
    Formula,
    /// `x` or `@x` without a binder. The value is its name, and a hole below it its identity.
    Free,
    /// The value counts the binders between this and its own.
    Bound,
    /// For these four the value is the variable's name, which matters only for showing.
    Lambda,
    Exists,
    All,
    Iota,
    Apply,
    Not,
    And,
    Or,
    Implies,
    Iff,
    Equals,
}

use Operator::*;

const OPERATORS: [Operator; 23] = [
    Atom,
    Spelled,
    Letter,
    Hole,
    Nested,
    Tuple,
    Set,
    Concatenation,
    Union,
    Formula,
    Free,
    Bound,
    Lambda,
    Exists,
    All,
    Iota,
    Apply,
    Not,
    And,
    Or,
    Implies,
    Iff,
    Equals,
];

impl Operator {
    pub(super) fn binds(self) -> bool {
        matches!(self, Lambda | Exists | All | Iota)
    }

    fn of_word(word: u32) -> Self {
        OPERATORS[(word & 31) as usize]
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Term {
    pub(crate) operator: Operator,
    pub(crate) value: u32,
    pub(crate) parts: Vec<Term>,
}

impl Term {
    pub(crate) fn new(operator: Operator, parts: Vec<Self>) -> Self {
        Self { operator, value: 0, parts }
    }

    pub(crate) fn leaf(operator: Operator, value: u32) -> Self {
        Self { operator, value, parts: Vec::new() }
    }

    /// The key of a [`Spelled`] atom.
    pub(super) fn spelling(&self) -> Option<String> {
        let letters = self.parts.iter().filter_map(|letter| char::from_u32(letter.value));
        (self.operator == Spelled).then(|| letters.collect())
    }

    /// Two words for each part in preorder, with holes numbered by first use; and their places.
    pub(super) fn into_code(self) -> (Vec<u32>, Vec<Place>) {
        let mut code = Vec::new();
        let mut holes = Vec::new();
        let mut pending = vec![self];
        while let Some(Self { operator, mut value, parts }) = pending.pop() {
            if matches!(operator, Hole | Nested) {
                let known = holes.iter().position(|&place| place == value as usize);
                if known.is_none() {
                    holes.push(value as usize);
                }
                value = known.unwrap_or(holes.len() - 1) as u32;
            }
            code.extend([(parts.len() as u32) << 5 | operator as u32, value]);
            pending.extend(parts.into_iter().rev());
        }
        (code, holes)
    }

    /// Takes one term off the front of some code whose holes lie from `first_hole` on.
    pub(super) fn from_code(code: &mut &[u32], first_hole: Place) -> Self {
        let word = code[0];
        let value = code[1];
        *code = &code[2..];
        let operator = Operator::of_word(word);
        let offset = if matches!(operator, Hole | Nested) { first_hole as u32 } else { 0 };
        let parts = (0..word >> 5).map(|_| Self::from_code(code, first_hole)).collect();
        Self { operator, value: value + offset, parts }
    }

    /// Equality up to the names of bound variables.
    pub(super) fn is_same_code(one: &[u32], other: &[u32]) -> bool {
        let mut pairs = one.chunks(2).zip(other.chunks(2));
        one.len() == other.len()
            && pairs.all(|(a, b)| a == b || a[0] == b[0] && Operator::of_word(a[0]).binds())
    }

    /// Joins up a concatenation or union as far as its variables allow, and orders a set.
    pub(super) fn join(mut self) -> Self {
        if let joining @ (Concatenation | Union) = self.operator {
            self.splice(joining);
            if self.parts.iter().all(|part| part.operator != Hole) {
                self.operator = if joining == Union { Set } else { Tuple };
                self.splice(self.operator);
            }
        }
        if matches!(self.operator, Set | Union) {
            self.parts.sort();
            self.parts.dedup();
        }
        self
    }

    fn splice(&mut self, inner: Operator) {
        for part in std::mem::take(&mut self.parts) {
            if part.operator == inner {
                self.parts.extend(part.parts)
            } else {
                self.parts.push(part)
            }
        }
    }
}
