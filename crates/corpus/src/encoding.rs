//! Character encodings.

use std::io::{self, BufRead, Read};
use std::str::FromStr;

use encoding_rs::{Decoder, DecoderResult};

use crate::{Message, Setting};

/// A character encoding, parsed from its usual name: `"latin-1"`, `"utf-16le"`, `"shift_jis"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        // Python's spellings (latin-1, utf_8, euc_jp) differ from the web's in punctuation alone.
        [name.to_owned(), name.replace('_', "-"), name.replace(['-', '_'], "")]
            .iter()
            .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
            .map(Self)
            .ok_or_else(|| format!("unknown encoding {name:?}; try utf-8, latin-1 or utf-16le"))
    }
}

/// Turns a stream into UTF-8. Text before a malformed sequence is delivered before the error is,
/// so the error is reported on the right line. `encoding_rs_io` would replace it in silence.
pub(crate) struct Transcoder<R> {
    source: R,
    decoder: Decoder,
    state: State,
}

enum State {
    Reading,
    Malformed,
    Finished,
}

impl<R: BufRead> Transcoder<R> {
    pub(crate) fn new(source: R, encoding: Encoding) -> Self {
        let decoder = encoding.0.new_decoder_without_bom_handling();
        Self { source, decoder, state: State::Reading }
    }
}

impl<R: BufRead> Read for Transcoder<R> {
    /// `buffer` must hold at least one character.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.state {
                State::Reading => {}
                State::Finished => return Ok(0),
                State::Malformed => {
                    let name = self.decoder.encoding().name();
                    let cause = Message::from(format!("not valid {name}; name the encoding with "))
                        .then(Setting::Encoding);
                    return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
                }
            }
            let bytes = self.source.fill_buf()?;
            let last = bytes.is_empty();
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(bytes, buffer, last);
            self.source.consume(read);
            match result {
                DecoderResult::Malformed(..) => self.state = State::Malformed,
                DecoderResult::InputEmpty if last => self.state = State::Finished,
                _ => {}
            }
            if written > 0 {
                return Ok(written);
            }
        }
    }
}
