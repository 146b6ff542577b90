//! The sentences of the files that the command line names.

use spanwise::io::{FileError, Sentence, SentenceOptions};

use crate::args::{Common, Corpus};
use crate::input::{self, is_stdin, or_stdin};

impl Corpus {
    pub(crate) fn reads_stdin(&self) -> bool {
        or_stdin(&self.files).iter().any(|path| is_stdin(path))
    }

    /// Passes on the sentences of all the files until `take` returns false.
    pub(crate) fn read(
        &self,
        common: &Common,
        mut take: impl FnMut(Sentence) -> bool,
    ) -> Result<(), FileError> {
        let options = SentenceOptions::new().counts(self.counts).tagged(self.tagged);
        let options = options.content(self.input.map(Into::into));
        for path in or_stdin(&self.files) {
            for sentence in options.read(input::lines(&path, common)?) {
                if !take(sentence?) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
