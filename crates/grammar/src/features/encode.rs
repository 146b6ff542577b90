//! Copying values out of a heap, as a graph that depends on nothing but what they are.

use super::cell::{self, ATOM, STRUCTURE, TERM, UNBOUND, tag};
use super::{Fault, Heap, MAX_DEPTH, MAX_GRAPH, Place};

impl Heap {
    /// Replaces `graph` by one with these roots. Terms are filled in and reduced on the way.
    pub fn encode(&mut self, roots: &[Place], graph: &mut Vec<u32>) -> Result<(), Fault> {
        if self.copies.len() < self.cells.len() {
            self.copies.resize(self.cells.len(), 0);
        }
        graph.clear();
        graph.resize(roots.len(), UNBOUND);
        let result =
            roots.iter().enumerate().try_for_each(|(to, &root)| self.copy(root, graph, to, 0));
        for place in self.copied.drain(..) {
            self.copies[place as usize] = 0;
        }
        result
    }

    /// Makes `graph[to]` hold the value at a place, or refer to it.
    #[inline(always)]
    fn copy(
        &mut self,
        place: Place,
        graph: &mut Vec<u32>,
        to: usize,
        depth: usize,
    ) -> Result<(), Fault> {
        let place = self.follow(place);
        let cell = self.cells[place];
        if tag(cell) == ATOM {
            graph[to] = cell;
        } else if let Some(copy) = self.copies[place].checked_sub(1) {
            graph[to] = cell::reference(to, copy as usize);
        } else if cell == UNBOUND {
            self.remember(place, to);
        } else {
            graph[to] = cell::reference(to, graph.len());
            return self.append(place, graph, depth + 1);
        }
        Ok(())
    }

    #[inline]
    fn remember(&mut self, place: Place, copy: usize) {
        self.copies[place] = copy as u32 + 1;
        self.copied.push(place as u32);
    }

    fn append(&mut self, place: Place, graph: &mut Vec<u32>, depth: usize) -> Result<(), Fault> {
        let header = self.cells[place];
        let copy = graph.len();
        if depth > MAX_DEPTH {
            return Err(Fault::TooDeep);
        } else if tag(header) == TERM {
            return self.append_term(place, graph, depth);
        }
        debug_assert_eq!(tag(header), STRUCTURE);
        self.remember(place, copy);
        graph.extend_from_slice(&self.cells[place..=place + 2 * cell::count(header)]);
        within_limit(graph)?;
        for offset in (1..=cell::count(header)).map(|index| 2 * index) {
            if tag(graph[copy + offset]) != ATOM {
                graph[copy + offset] = UNBOUND;
                self.copy(place + offset, graph, copy + offset, depth)?;
            }
        }
        Ok(())
    }

    /// Terms have no identity, so a shared one is written out each time.
    #[inline(never)]
    fn append_term(
        &mut self,
        place: Place,
        graph: &mut Vec<u32>,
        depth: usize,
    ) -> Result<(), Fault> {
        let (code, holes) = self.resolve(place, depth)?.into_code();
        graph.extend([cell::term(holes.len()), code.len() as u32]);
        let first_hole = graph.len();
        graph.resize(first_hole + holes.len(), UNBOUND);
        graph.extend(code);
        within_limit(graph)?;
        (first_hole..).zip(holes).try_for_each(|(to, hole)| self.copy(hole, graph, to, depth))
    }
}

fn within_limit(graph: &[u32]) -> Result<(), Fault> {
    if graph.len() > MAX_GRAPH { Err(Fault::TooLarge) } else { Ok(()) }
}
