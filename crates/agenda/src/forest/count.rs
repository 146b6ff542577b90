//! Counting trees exactly.

use std::fmt;

use num_bigint::BigUint;

use super::{Forest, ROOT, is_node};

/// A number of trees, of any size. Displays in decimal, or as `inf`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Count(Option<BigUint>);

impl Count {
    /// Whether a cycle of rules gives trees without end.
    pub fn is_infinite(&self) -> bool {
        self.0.is_none()
    }

    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.0.as_ref()?.try_into().ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(count) => count.fmt(f),
            None => f.pad("inf"),
        }
    }
}

impl Forest {
    /// How many trees there are, in time that grows with the forest and not with the answer.
    pub fn count(&self) -> Count {
        if self.is_cyclic {
            return Count(None);
        }
        let small = self.total(0_u64, 1, |sum, prefix, last| {
            *sum = sum.saturating_add(prefix.saturating_mul(*last));
        });
        Count(Some(match small {
            u64::MAX => {
                self.total(BigUint::ZERO, 1_u8.into(), |sum, prefix, last| *sum += prefix * last)
            }
            small => small.into(),
        }))
    }

    /// About how many nodes its largest tree has, cycles aside. Empty rules can make that huge.
    pub fn largest_tree(&self) -> u64 {
        self.total(0_u64, 1, |most, prefix, last| *most = prefix.saturating_add(*last).max(*most))
    }

    fn total<T: Clone>(&self, zero: T, one: T, add_product: impl Fn(&mut T, &T, &T)) -> T {
        let mut counts = vec![zero.clone(); self.nodes.len()];
        for &node in &self.order {
            let mut sum = zero.clone();
            for hyperedge in self.hyperedges(node) {
                let [prefix, last] =
                    hyperedge.map(|part| if is_node(part) { &counts[part as usize] } else { &one });
                add_product(&mut sum, prefix, last);
            }
            counts[node as usize] = sum;
        }
        counts.swap_remove(ROOT as usize)
    }
}
