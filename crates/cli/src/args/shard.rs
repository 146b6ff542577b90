//! The value of `--shard`.

use std::str::FromStr;

#[derive(Clone, Copy)]
pub(crate) struct Shard {
    /// From 0.
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        match numbers {
            Some((part @ 1.., count)) if part <= count => Ok(Self { index: part - 1, count }),
            _ => Err("expected I/N with I from 1 to N, such as 2/8"),
        }
    }
}
