//! A temporary file for results that wait behind a slow term.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use parking_lot::Mutex;

/// The file is made on first use, and has no name, so that nothing is left behind after a kill.
#[derive(Default)]
pub(super) struct Spill(Mutex<Option<File>>);

impl Spill {
    pub(super) fn store(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut slot = self.0.lock();
        let file = match &mut *slot {
            Some(file) => file,
            None => slot.insert(tempfile::tempfile()?),
        };
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)
    }

    pub(super) fn load(&self, place: &Range<u64>) -> io::Result<Vec<u8>> {
        let mut slot = self.0.lock();
        let file = slot.as_mut().ok_or(io::ErrorKind::NotFound)?;
        let mut bytes = vec![0; (place.end - place.start) as usize];
        file.seek(SeekFrom::Start(place.start))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}
