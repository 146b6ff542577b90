//! `--shard`: one stretch of the input, for a job array.

use std::ops::Range;
use std::path::PathBuf;

use spanwise::io::FileError;

use crate::args::Shard;
use crate::input::make_rereadable;
use crate::output::without_warnings;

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
        let mut total = 0;
        let mut before = 0;
        let mut records = 0..0;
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
