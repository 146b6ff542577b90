//! Loops over rows, compiled for each instruction set.

use spanwise_simd::{Backend, Simd, Visitor};

use crate::{Row, WIDTH};

/// `sum += row`, lane by lane.
#[inline(always)]
pub fn add_row(sum: &mut Row, row: &Row) {
    for lane in 0..WIDTH {
        sum[lane] += row[lane];
    }
}

/// Code that is compiled for each back end, for the compiler to vectorise. `run`, and all that it
/// calls, must be `#[inline(always)]`.
pub trait Vectorised: Sized {
    /// The code.
    fn run(self);

    /// Runs it with the instructions of this back end.
    fn run_on(self, backend: Backend) {
        struct Enter<V>(V);
        impl<V: Vectorised> Visitor for Enter<V> {
            type Output = ();

            fn visit<S: Simd>(self, simd: S) {
                simd.enter(
                    #[inline(always)]
                    || self.0.run(),
                );
            }
        }
        backend.visit(Enter(self));
    }
}
