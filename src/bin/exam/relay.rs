//! Writing on a second thread, so that printing overlaps with compression and system calls.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::{mem, panic, thread};

use parking_lot::Mutex;

const BUFFER_BYTES: usize = 512 << 10;
const BUFFERS_WAITING: usize = 2;

/// Has the effect of `body(out)`. If both `out` and `body` fail, the error is that of `out`.
pub fn through(
    out: &mut (dyn Write + Send),
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let out = &Mutex::new(out);
    let (full, waiting) = sync_channel::<Vec<u8>>(BUFFERS_WAITING);
    let (give_back, empty) = channel();
    let drain = move || {
        waiting.into_iter().try_for_each(|mut buffer| {
            out.lock().write_all(&buffer)?;
            buffer.clear();
            let _ = give_back.send(buffer);
            Ok(())
        })
    };
    thread::scope(|scope| {
        let Ok(writer) = thread::Builder::new().spawn_scoped(scope, drain) else {
            return body(*out.lock());
        };
        let mut relay = Relay { buffer: Vec::new(), full, empty };
        let printed = body(&mut relay).and(relay.flush());
        drop(relay);
        writer.join().unwrap_or_else(|payload| panic::resume_unwind(payload)).and(printed)
    })
}

struct Relay {
    buffer: Vec<u8>,
    full: SyncSender<Vec<u8>>,
    empty: Receiver<Vec<u8>>,
}

impl Write for Relay {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() + bytes.len() > BUFFER_BYTES {
            self.flush()?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let next = self.empty.try_recv().unwrap_or_else(|_| Vec::with_capacity(BUFFER_BYTES));
        let buffer = mem::replace(&mut self.buffer, next);
        self.full.send(buffer).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn print(out: &mut dyn Write) -> io::Result<()> {
        (0..1_000_000).try_for_each(|number| writeln!(out, "{number}"))
    }

    #[test]
    fn the_bytes_are_those_of_a_direct_write() {
        let (mut direct, mut relayed) = (Vec::new(), Vec::new());
        print(&mut direct).unwrap();
        through(&mut relayed, print).unwrap();
        assert!(direct.len() > 8 * BUFFER_BYTES && direct == relayed);
    }

    #[test]
    fn a_failed_write_keeps_its_cause() {
        let error = through(&mut &mut [0u8; 100][..], print).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);
    }

    #[test]
    fn a_failure_to_print_keeps_its_cause() {
        let error = through(&mut io::sink(), |_| Err(io::ErrorKind::InvalidData.into()));
        assert_eq!(error.unwrap_err().kind(), io::ErrorKind::InvalidData);
    }
}
