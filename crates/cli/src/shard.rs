//! `--shard`: one stretch of the input, for a job array.

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use spanwise::io::FileError;

use crate::input::make_rereadable;
use crate::output::without_warnings;

#[derive(Clone, Copy)]
pub(crate) struct Shard {
    /// From 0.
    index: u32,
    count: u32,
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

/// The numbers of the records to answer.
#[derive(Clone)]
pub(crate) struct Stretch(Range<u64>);

impl Stretch {
    /// A shard has an equal share of the cost. `read_costs` goes through the files, twice.
    pub(crate) fn find(
        shard: Option<Shard>,
        files: &[PathBuf],
        read_costs: impl Fn(&mut dyn FnMut(u128) -> bool) -> Result<(), FileError>,
    ) -> Result<Self, FileError> {
        let Some(Shard { index, count }) = shard else { return Ok(Self(0..u64::MAX)) };
        make_rereadable(files)?;
        let (mut total, mut before, mut records) = (0, 0, 0..0);
        without_warnings(|| {
            read_costs(&mut |cost| {
                total += cost;
                true
            })?;
            read_costs(&mut |cost| {
                // A record belongs where its middle falls.
                let shard = (2 * before + cost) * u128::from(count) / (2 * total).max(1);
                before += cost;
                records.start += u64::from(shard < index.into());
                records.end += u64::from(shard <= index.into());
                shard <= index.into()
            })
        })?;
        Ok(Self(records))
    }

    /// How many records come before it.
    pub(crate) fn skipped(&self) -> u64 {
        self.0.start
    }

    /// Passes only these records on to `take`, and then ends the reading.
    pub(crate) fn filter<T>(self, mut take: impl FnMut(T) -> bool) -> impl FnMut(T) -> bool {
        let mut numbers = 0..self.0.end;
        move |record| numbers.next().is_some_and(|number| number < self.0.start || take(record))
    }
}
