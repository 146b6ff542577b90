//! The memory of a table.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// From this many bytes on, a table asks for huge pages: nearly every row is read from somewhere
/// new, and on small pages each would miss the TLB.
const LARGE: usize = 256 << 10;

pub(crate) struct Cells<W> {
    memory: MmapMut,
    length: usize,
    weight: PhantomData<W>,
}

impl<W: Pod> Cells<W> {
    pub(crate) fn zeros(length: usize) -> Self {
        let bytes = length * size_of::<W>();
        let mapped = if bytes >= LARGE { bytes.next_multiple_of(HUGE_PAGE) } else { bytes };
        let memory = MmapMut::map_anon(mapped).expect("no memory for a table of weights");
        // If this fails, pages stay small.
        #[cfg(target_os = "linux")]
        if bytes >= LARGE {
            let _ = memory.advise(memmap2::Advice::HugePage);
        }
        Self { memory, length, weight: PhantomData }
    }
}

impl<W: Pod> Deref for Cells<W> {
    type Target = [W];

    #[inline(always)]
    fn deref(&self) -> &[W] {
        bytemuck::cast_slice(&self.memory[..self.length * size_of::<W>()])
    }
}

impl<W: Pod> DerefMut for Cells<W> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [W] {
        bytemuck::cast_slice_mut(&mut self.memory[..self.length * size_of::<W>()])
    }
}
