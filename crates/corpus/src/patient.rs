//! Waiting for a stream's next bytes for a limited time.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Instant;

const CHUNK_BYTES: usize = 64 << 10;

type Source = Box<dyn Read + Send>;

/// A reader that can be asked whether a read would wait. `Read` has no such call, so a thread
/// makes the read.
pub(crate) struct PatientReader {
    /// `None` while the thread has it.
    source: Option<Source>,
    awaited: Option<Receiver<Chunk>>,
    /// The result of the thread's read, as far as it is not yet delivered.
    arrived: Option<io::Result<Cursor<Vec<u8>>>>,
}

struct Chunk {
    source: Source,
    bytes: io::Result<Vec<u8>>,
}

impl PatientReader {
    pub(crate) fn new(source: Source) -> Self {
        Self { source: Some(source), awaited: None, arrived: None }
    }

    /// Whether bytes, the end or an error are there by the deadline.
    pub(crate) fn is_ready_by(&mut self, deadline: Instant) -> bool {
        if let Some(mut source) = self.source.take_if(|_| self.arrived.is_none()) {
            let (sender, receiver) = channel();
            // If the thread does not start, the channel is closed, and the next read says so.
            let _ = std::thread::Builder::new().spawn(move || {
                let mut buffer = vec![0; CHUNK_BYTES];
                let bytes = source.read(&mut buffer).map(|length| buffer[..length].to_vec());
                let _ = sender.send(Chunk { source, bytes });
            });
            self.awaited = Some(receiver);
        }
        let patience = deadline.saturating_duration_since(Instant::now());
        match self.awaited.as_ref().map(|awaited| awaited.recv_timeout(patience)) {
            Some(Err(RecvTimeoutError::Timeout)) => return false,
            Some(Ok(chunk)) => self.accept(chunk),
            _ => {}
        }
        true
    }

    fn accept(&mut self, Chunk { source, bytes }: Chunk) {
        *self = Self { arrived: Some(bytes.map(Cursor::new)), ..Self::new(source) };
    }
}

impl Read for PatientReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(chunk) = self.awaited.take().and_then(|awaited| awaited.recv().ok()) {
            self.accept(chunk);
        }
        let Some(mut bytes) = self.arrived.take().transpose()? else {
            let lost = || io::Error::other("could not start a thread to read it");
            return self.source.as_mut().ok_or_else(lost)?.read(buffer);
        };
        let length = bytes.read(buffer)?;
        if bytes.position() < bytes.get_ref().len() as u64 {
            self.arrived = Some(Ok(bytes));
        }
        Ok(length)
    }
}
