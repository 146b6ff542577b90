//! Templates, compiled so that a feature's key is a sum of parts.
//!
//! A key is a number in mixed radix whose digits are the template's terms. Each word's share of it
//! is worked out once per sentence, so filling a list of templates only adds a few arrays.

use std::ops::Range;

use spanwise_linear::{MAX_BLOCKS, MAX_TEMPLATES};

use super::atom::{ATOMS, Atom};
use super::lexicon::Lexicon;
use super::words::{CIRCUMSTANCES, Factor, Words};

/// The head, the dependent and the third word.
const ROLES: [&str; 3] = ["h", "d", "x"];
const MAX_OFFSET: isize = 2;

/// Keys are worked out this many at a time, in one vector.
const LANES: usize = 8;

/// The most templates with sets in a group.
const MAX_SETS: usize = 8;

type Keys = [u64; LANES];

/// A term with any number of values, each of which makes a feature.
#[derive(Debug, Clone, Copy)]
enum Set {
    /// The morphological features of the word in that role.
    Morphs(usize),
    /// The coarse tags between head and dependent.
    Between,
    /// Each attribute that both have, and whether they agree in it.
    Agreement,
}

/// A term about the word at some offset from the one in a role, such as `h+1.tag`.
#[derive(Debug, Clone, Copy)]
struct WordTerm {
    role: usize,
    offset: isize,
    atom: Atom,
    /// The place value of its digit in the key.
    place: u64,
}

/// A [`WordTerm`] as it is added to a word's [`Parts`].
#[derive(Debug, Clone, Copy)]
struct Digit {
    /// Its template's place among all of the family's.
    column: usize,
    /// Among the atoms of the words around.
    atom: usize,
    place: u64,
}

#[derive(Debug, Default)]
struct Template {
    number: u64,
    atoms: Vec<WordTerm>,
    circumstances: [u64; CIRCUMSTANCES.len()],
    sets: Vec<(Set, u64)>,
    roles: [bool; 3],
}

impl Template {
    fn compile(number: u64, text: &str, lexicon: &Lexicon) -> Option<Self> {
        let mut template = Self { number, ..Self::default() };
        let mut place = MAX_TEMPLATES * MAX_BLOCKS as u64;
        for term in text.split(' ') {
            let values = template.add(term, place, lexicon)?;
            // An odd radix loses no bits if the key overflows.
            place = place.wrapping_mul(values as u64 | 1);
        }
        let is_known =
            matches!(template.sets[..], [] | [_] | [(Set::Morphs(_), _), (Set::Morphs(_), _)]);
        (is_known && number < MAX_TEMPLATES).then_some(template)
    }

    /// Returns the number of the term's values.
    fn add(&mut self, term: &str, place: u64, lexicon: &Lexicon) -> Option<usize> {
        if let Some(at) = CIRCUMSTANCES.iter().position(|&(name, _)| name == term) {
            self.circumstances[at] = place;
            return Some(CIRCUMSTANCES[at].1.into());
        }
        let Some((word, name)) = term.split_once('.') else {
            let (set, values) = match term {
                "between" => (Set::Between, 64),
                "agreement" => (Set::Agreement, 2 * lexicon.morphs()),
                _ => return None,
            };
            self.sets.push((set, place));
            self.roles[..2].fill(true);
            return Some(values);
        };
        let (role, offset) = word.split_at_checked(1)?;
        let role = ROLES.iter().position(|&known| known == role)?;
        self.roles[role] = true;
        if (offset, name) == ("", "morph") {
            self.sets.push((Set::Morphs(role), place));
            return Some(lexicon.morphs());
        }
        let offset = if offset.is_empty() { 0 } else { offset.parse().ok()? };
        let &(_, atom) = Atom::NAMED.iter().find(|&&(known, _)| known == name)?;
        self.atoms.push(WordTerm { role, offset, atom, place });
        (-MAX_OFFSET..=MAX_OFFSET).contains(&offset).then(|| lexicon.values(atom))
    }
}

/// Templates that are about the same words, and so can be scored together.
#[derive(Debug)]
pub(crate) struct Group {
    /// Those without sets come first.
    templates: Vec<Template>,
    plain: usize,
    /// The role that it has besides the third word, if it ignores the head or the dependent.
    sole_role: Option<usize>,
    /// The bytes of a factor's circumstances that it reads, as a mask.
    circumstances_read: u64,
    circumstances: Vec<CircumstanceParts>,
    /// Where its parts are among those of a word in a role.
    vectors: Range<usize>,
}

/// A circumstance's share of one vector of a group's keys. Most vectors read only one or two.
#[derive(Debug)]
struct CircumstanceParts {
    circumstance: usize,
    vector: usize,
    by_value: Vec<Keys>,
}

/// The same for all the factors of a sentence that have the same features in a group.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Sharing {
    pub(crate) circumstances: u64,
    /// The group's family and first vector, and the positions of its two words, in 10, 11 and 11 bits.
    pub(crate) words: u32,
}

/// The templates of one kind of factor.
#[derive(Debug)]
pub(crate) struct Family {
    pub(crate) groups: Vec<Group>,
    /// By role.
    terms: [Vec<Digit>; 3],
    /// The templates' numbers, with each group padded to whole vectors.
    numbers: Vec<Keys>,
}

/// Each word's share of each key, in each role.
#[derive(Default)]
pub(crate) struct Parts([Vec<Keys>; 3]);

impl Family {
    /// Compiles templates separated by commas, numbering them from `first`. With `apart`, those
    /// that ignore the head or the dependent get groups of their own.
    pub(crate) fn compile(
        list: &str,
        first: u64,
        apart: bool,
        lexicon: &Lexicon,
    ) -> Result<Self, String> {
        let mut groups: Vec<Vec<Template>> = Vec::new();
        let kind = |template: &Template| match template.roles {
            [true, false, _] | [false, true, _] if apart => Some((
                template.roles[0],
                template.circumstances[1..5].iter().any(|&place| place != 0),
            )),
            _ => None,
        };
        for (text, number) in list.split(',').map(str::trim).zip(first..) {
            let template = Template::compile(number, text, lexicon)
                .ok_or_else(|| format!("bad template {text:?}"))?;
            match groups.iter_mut().find(|group| kind(&group[0]) == kind(&template)) {
                Some(group) => group.push(template),
                None => groups.push(vec![template]),
            }
        }
        let mut family =
            Self { groups: Vec::new(), terms: Default::default(), numbers: Vec::new() };
        for templates in groups {
            let group = Group::new(templates, family.numbers.len());
            if group.templates.len() > group.plain + MAX_SETS {
                return Err("too many templates with sets".into());
            }
            for (template, column) in group.templates.iter().zip(group.vectors.start * LANES..) {
                for &WordTerm { role, offset, atom, place } in &template.atoms {
                    let atom = (offset + MAX_OFFSET) as usize * ATOMS + atom as usize;
                    family.terms[role].push(Digit { column, atom, place });
                }
            }
            family.numbers.extend(vectors(&group.templates, |template| template.number));
            family.groups.push(group);
        }
        Ok(family)
    }

    pub(crate) fn len(&self) -> usize {
        self.groups.iter().map(|group| group.templates.len()).sum()
    }

    pub(crate) fn fill(&self, words: &Words, parts: &mut Parts) {
        let width = self.numbers.len();
        for parts in &mut parts.0 {
            parts.resize((words.absent() + 1) * width, [0; LANES]);
        }
        for at in 0..=words.absent() {
            let window: [_; 2 * MAX_OFFSET as usize + 1] =
                std::array::from_fn(|offset| *words.atoms(at, offset as isize - MAX_OFFSET));
            for (role, (parts, terms)) in parts.0.iter_mut().zip(&self.terms).enumerate() {
                let row = &mut parts[at * width..][..width];
                if role == 0 {
                    row.copy_from_slice(&self.numbers)
                } else {
                    row.fill([0; LANES])
                }
                let row = row.as_flattened_mut();
                let window = window.as_flattened();
                for &Digit { column, atom, place } in terms {
                    row[column] =
                        row[column].wrapping_add(u64::from(window[atom]).wrapping_mul(place));
                }
            }
        }
    }

    /// Appends the keys of all of a factor's features.
    #[inline(always)]
    pub(crate) fn keys(&self, words: &Words, parts: &Parts, factor: &Factor, keys: &mut Vec<u64>) {
        for group in &self.groups {
            self.group_keys(group, words, parts, factor, keys);
        }
    }

    #[inline(always)]
    pub(crate) fn group_keys(
        &self,
        group: &Group,
        words: &Words,
        parts: &Parts,
        factor: &Factor,
        keys: &mut Vec<u64>,
    ) {
        let start = keys.len();
        let count = group.vectors.len();
        let of_role = |role: usize| {
            &parts.0[role][factor.words[role] * self.numbers.len() + group.vectors.start..][..count]
        };
        let heads = of_role(0);
        let dependents = of_role(1);
        let thirds = of_role(2);
        keys.reserve(count * LANES);
        for ((head, dependent), third) in heads.iter().zip(dependents).zip(thirds) {
            keys.extend_from_slice(&add(add(*head, dependent), third));
        }
        let (sums, _) = keys[start..].as_chunks_mut();
        for CircumstanceParts { circumstance, vector, by_value } in &group.circumstances {
            let value = usize::from(factor.circumstances[*circumstance]);
            sums[*vector] = add(sums[*vector], &by_value[value]);
        }
        // The keys of templates with sets are stems, to be replaced by their features.
        let with_sets = &group.templates[group.plain..];
        let mut stems = [0; MAX_SETS];
        for (at, stem) in stems.iter_mut().enumerate().take(with_sets.len()) {
            *stem = keys[start + group.plain + at];
        }
        keys.truncate(start + group.plain);
        for (template, stem) in with_sets.iter().zip(&stems) {
            expand(*stem, &template.sets, words, factor, keys);
        }
    }
}

#[inline(always)]
fn add(mut sum: Keys, part: &Keys) -> Keys {
    for lane in 0..LANES {
        sum[lane] = sum[lane].wrapping_add(part[lane]);
    }
    sum
}

/// A number for each template, with zeros to fill the last vector.
fn vectors(
    templates: &[Template],
    number: impl Fn(&Template) -> u64,
) -> impl Iterator<Item = Keys> {
    templates
        .chunks(LANES)
        .map(move |chunk| std::array::from_fn(|lane| chunk.get(lane).map_or(0, &number)))
}

#[inline(always)]
fn expand(stem: u64, sets: &[(Set, u64)], words: &Words, factor: &Factor, keys: &mut Vec<u64>) {
    let with =
        |stem: u64, digit: u32, place: u64| stem.wrapping_add(place.wrapping_mul(digit.into()));
    let morphs = |role: usize| words.morphs(factor.words[role]).iter();
    match *sets {
        [(Set::Morphs(role), place)] => {
            keys.extend(morphs(role).map(|morph| with(stem, morph.feature, place)))
        }
        [(Set::Morphs(first), first_place), (Set::Morphs(role), place)] => {
            for stem in morphs(first).map(|morph| with(stem, morph.feature, first_place)) {
                keys.extend(morphs(role).map(|morph| with(stem, morph.feature, place)));
            }
        }
        [(Set::Between, place)] => {
            let mut tags = factor.between;
            keys.extend((0..tags.count_ones()).map(|_| {
                let tag = tags.trailing_zeros();
                tags &= tags - 1;
                with(stem, tag, place)
            }));
        }
        [(Set::Agreement, place)] => {
            for own in morphs(1) {
                if let Some(heads) = morphs(0).find(|morph| morph.attribute == own.attribute) {
                    keys.push(with(
                        stem,
                        2 * own.attribute + u32::from(heads.feature == own.feature),
                        place,
                    ));
                }
            }
        }
        _ => unreachable!("no other template compiles"),
    }
}

impl Group {
    fn new(mut templates: Vec<Template>, start: usize) -> Self {
        templates.sort_by_key(|template| !template.sets.is_empty());
        let mut circumstances = Vec::new();
        for (vector, templates) in templates.chunks(LANES).enumerate() {
            for (circumstance, &(_, values)) in CIRCUMSTANCES.iter().enumerate() {
                let place = |template: &Template| template.circumstances[circumstance];
                if templates.iter().any(|template| place(template) != 0) {
                    let of_value = |value: u8| {
                        vectors(templates, move |template| {
                            place(template).wrapping_mul(value.into())
                        })
                    };
                    let by_value = (0..values).flat_map(of_value).collect();
                    circumstances.push(CircumstanceParts { circumstance, vector, by_value });
                }
            }
        }
        let reads = |role: usize| templates.iter().any(|template| template.roles[role]);
        Self {
            plain: templates.iter().filter(|template| template.sets.is_empty()).count(),
            sole_role: (!reads(0) || !reads(1)).then_some(usize::from(!reads(0))),
            circumstances_read: circumstances
                .iter()
                .fold(0, |mask, parts| mask | 0xff << (8 * parts.circumstance)),
            circumstances,
            vectors: start..start + templates.len().div_ceil(LANES),
            templates,
        }
    }

    /// `None` unless it ignores the head or the dependent. `kind` tells its family from others.
    #[inline(always)]
    pub(crate) fn sharing(&self, kind: usize, factor: &Factor) -> Option<Sharing> {
        let group = kind << 8 | self.vectors.start;
        let word = factor.words[self.sole_role? % 2];
        Some(Sharing {
            circumstances: u64::from_le_bytes(factor.circumstances) & self.circumstances_read,
            words: (group << 22 | word << 11 | factor.words[2]) as u32,
        })
    }
}
