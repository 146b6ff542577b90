//! Scratch memory in which graphs are unified.

use super::cell::{self, ATOM, Kind, REFERENCE, STRUCTURE, TERM, UNBOUND, tag};
use super::{Atom, Feature, Operator, Place, Term, Vocabulary};

/// Working copies of graphs. Unification overwrites them, so nothing is ever undone.
#[derive(Debug, Default)]
pub struct Heap {
    pub(super) cells: Vec<u32>,
    /// Values that remain to be unified, with the feature that they are values of.
    pub(super) pending: Vec<(u32, u32, Feature)>,
    /// While encoding: one more than the position that each place was copied to.
    pub(super) copies: Vec<u32>,
    pub(super) copied: Vec<u32>,
}

impl Heap {
    /// Forgets everything.
    #[inline]
    pub fn clear(&mut self) {
        self.cells.clear();
    }

    /// Copies a graph in. Its roots are at the place returned and those after it.
    #[inline]
    pub fn load(&mut self, graph: impl IntoIterator<Item = u32>) -> Place {
        let first = self.cells.len();
        self.cells.extend(graph);
        first
    }

    /// A new unbound variable.
    pub fn variable(&mut self) -> Place {
        self.load([UNBOUND])
    }

    /// A number that is carried along and never unified or shown.
    pub fn marker(&mut self, number: u32) -> Place {
        self.load([cell::atom(number)])
    }

    /// The number of a [`marker`](Self::marker).
    pub fn marker_at(&self, place: Place) -> u32 {
        self.cells[self.follow(place)] >> 2
    }

    /// An atom, which the grammar need not have.
    pub fn atom(&mut self, atom: Atom<'_>, vocabulary: &Vocabulary) -> Place {
        if let Some(number) = vocabulary.find_atom(atom) {
            return self.marker(number);
        }
        let letters = atom.key().chars().map(|c| Term::leaf(Operator::Letter, c.into())).collect();
        self.term(Term::new(Operator::Spelled, letters))
    }

    /// Unifies a value with one feature of a structure, which gets that feature if it lacks it.
    pub fn assign(&mut self, structure: Place, feature: Feature, value: Place) -> bool {
        let kind = cell::kind(self.cells[self.follow(structure)]);
        let addition = self.structure_of(kind, &mut [(feature, value)]);
        self.unify(structure, addition).is_ok()
    }

    /// A category with nothing but a name.
    pub fn category(&mut self, name: &str, vocabulary: &Vocabulary) -> Place {
        let name = self.atom(Atom::Text(name), vocabulary);
        self.structure_of(Kind::Plain, &mut [(Feature::TYPE, name)])
    }

    pub(crate) fn structure_of(&mut self, kind: Kind, features: &mut [(Feature, Place)]) -> Place {
        features.sort_unstable();
        let header = self.load([cell::structure(kind, features.len())]);
        for &(feature, value) in &*features {
            let from = self.cells.len() + 1;
            self.cells.extend([feature.0, cell::reference(from, value)]);
        }
        header
    }

    /// A term whose holes hold places of this heap.
    pub(crate) fn term(&mut self, term: Term) -> Place {
        let (code, holes) = term.into_code();
        let header = self.load([cell::term(holes.len()), code.len() as u32]);
        for hole in holes {
            self.cells.push(cell::reference(self.cells.len(), hole));
        }
        self.cells.extend(code);
        header
    }

    /// Gives an unbound variable its value.
    #[inline]
    pub fn bind(&mut self, variable: Place, value: Place) {
        let variable = self.follow(variable);
        let value = self.follow(value);
        self.cells[variable] = cell::reference(variable, value);
    }

    /// The end of a chain of references.
    #[inline]
    pub(super) fn follow(&self, mut place: Place) -> Place {
        loop {
            let cell = self.cells[place];
            if tag(cell) != REFERENCE || cell == UNBOUND {
                return place;
            }
            place = cell::target(place, cell);
        }
    }

    /// The features of a structure and their values. Other values have none.
    #[inline]
    pub fn features(&self, place: Place) -> impl Iterator<Item = (Feature, Place)> + Clone {
        let place = self.follow(place);
        let header = self.cells[place];
        let count = if tag(header) == STRUCTURE { cell::count(header) } else { 0 };
        (0..count)
            .map(move |index| place + 1 + 2 * index)
            .map(|at| (Feature(self.cells[at]), at + 1))
    }

    /// The value of one feature of a structure.
    pub fn get(&self, place: Place, feature: Feature) -> Option<Place> {
        let is_list = cell::kind(self.cells[self.follow(place)]) == Kind::List;
        self.features(place).find(|pair| pair.0 == feature && !is_list).map(|pair| pair.1)
    }

    /// The value of a feature by name, or of one within it such as `AGR.NUM`.
    pub fn get_path(&self, place: Place, path: &str, vocabulary: &Vocabulary) -> Option<Place> {
        let get = |place, name| self.get(place, vocabulary.feature(name)?);
        // A feature's own name may have dots.
        get(place, path).or_else(|| path.split('.').try_fold(place, get))
    }

    /// Whether a value is a variable that nothing has bound.
    pub fn is_unbound(&self, place: Place) -> bool {
        self.cells[self.follow(place)] == UNBOUND
    }

    /// A number for an atom, or for a structure's name. Values whose numbers differ cannot unify.
    /// `False` and `True` are 0 and 1.
    #[inline]
    pub fn fingerprint(&self, place: Place) -> Option<u32> {
        let place = self.follow(place);
        let mut cell = self.cells[place];
        if tag(cell) == STRUCTURE
            && cell::kind(cell) != Kind::List
            && cell::count(cell) > 0
            && self.cells[place + 1] == Feature::TYPE.0
        {
            cell = self.cells[self.follow(place + 2)];
        }
        (tag(cell) == ATOM).then(|| cell::atom_class(cell))
    }

    /// Passes a value to `inspect` if it is an atom.
    pub fn with_atom<R>(
        &self,
        place: Place,
        vocabulary: &Vocabulary,
        inspect: impl FnOnce(Atom<'_>) -> R,
    ) -> Option<R> {
        let place = self.follow(place);
        match tag(self.cells[place]) {
            ATOM => Some(inspect(vocabulary.atom(self.cells[place] >> 2))),
            TERM => self.term_at(place).spelling().map(|key| inspect(Atom::of_key(&key))),
            _ => None,
        }
    }

    /// The places of a term's holes, and its code.
    pub(super) fn term_parts(&self, header: Place) -> (std::ops::Range<Place>, &[u32]) {
        let holes = header + 2..header + 2 + cell::count(self.cells[header]);
        let code = &self.cells[holes.end..][..self.cells[header + 1] as usize];
        (holes, code)
    }

    pub(super) fn term_at(&self, header: Place) -> Term {
        let (holes, mut code) = self.term_parts(header);
        Term::from_code(&mut code, holes.start)
    }
}
