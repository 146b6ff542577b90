//! The processor's limit: a loop of nothing but multiply-adds.

use std::hint::black_box;
use std::time::Instant;

use spanwise_simd::{Backend, Lanes, Simd, Visitor};

/// More independent sums than any processor has multiply-adds in flight.
const CHAINS: usize = 12;

/// About 20 ms, like a slice of a race.
const FLOPS: usize = 2_000_000_000;

struct Loop;

impl Visitor for Loop {
    type Output = ();

    fn visit<S: Simd>(self, simd: S) {
        multiply_add(simd);
    }
}

fn multiply_add<S: Lanes<f32>>(simd: S) {
    simd.enter(
        #[inline(always)]
        || {
            let mut sums = black_box([simd.splat(1.0); CHAINS]);
            let factor = simd.splat(black_box(0.5));
            let term = simd.splat(black_box(0.25));
            for _ in 0..FLOPS / (2 * CHAINS * S::LANES) {
                for sum in &mut sums {
                    *sum = simd.mul_add(*sum, factor, term);
                }
            }
            black_box(sums);
        },
    );
}

/// Seconds per flop with all the threads running. Each times itself, so starting them costs nothing.
pub(crate) fn seconds_per_flop(backend: Backend, threads: usize) -> f64 {
    let rate = move || {
        let start = Instant::now();
        backend.visit(Loop);
        FLOPS as f64 / start.elapsed().as_secs_f64()
    };
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|_| scope.spawn(rate)).collect();
        let own = rate();
        1.0 / (own
            + others
                .into_iter()
                .map(|thread| thread.join().expect("the loop cannot panic"))
                .sum::<f64>())
    })
}
