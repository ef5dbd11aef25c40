//! Where results go.

pub(super) mod destination;
pub(super) mod field;
pub(super) mod groups;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
mod places;
mod record;
pub(super) mod staged;
mod summary;
pub(super) mod table;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use self::record::{Record, Status};
use self::staged::Staged;
pub use self::summary::{Maximum, Summary};
use super::compression::Compression;
use super::{Error, Input};
use crate::platform::files;

/// The bytes in each gzip member or zstd frame. Cutting them at fixed offsets makes a compressed
/// file depend on its content alone, and gives a resumed run a place to go on from.
const BLOCK: usize = 1 << 20;

/// Standard output, or a file that is compressed if its name ends in `.gz` or `.zst`.
///
/// It is buffered, and its errors name the file. End with [`finish`](Output::finish), which reports
/// what dropping it cannot.
///
/// ```
/// use std::io::Write;
/// use diamond_machine::corpus::{Input, Output};
///
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("term.lam.gz");
/// let mut output = Output::create(&path, &[])?;
/// output.write_all(b"x y")?;
/// output.finish()?;
/// assert_eq!(Input::file(&path).read_term(None)?, b"x y");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Output {
    name: String,
    target: BufWriter<Box<dyn Write + Send>>,
    compression: Option<Compression>,
    /// Less than a block, still to be compressed.
    pending: Vec<u8>,
    /// The bytes given to `target`.
    length: u64,
    staged: Option<Staged>,
}

impl Output {
    fn new(name: String, target: impl Write + Send + 'static) -> Output {
        let compression = Compression::of_ending(Path::new(&name));
        let target = BufWriter::with_capacity(1 << 16, Box::new(target) as Box<dyn Write + Send>);
        let (pending, length, staged) = Default::default();
        Output { name, target, compression, pending, length, staged }
    }

    /// Standard output.
    pub fn stdout() -> Output {
        let name = "standard output".to_string();
        match io::stdout().flush().ok().and_then(|()| files::unbuffered_stdout()) {
            Some(file) => Output::new(name, file),
            None => Output::new(name, io::stdout()),
        }
    }

    /// Creates or empties a file, as a shell's `>` does. `-` is standard output, and a name such as
    /// `/dev/stdout` or `/dev/fd/3` is that stream, as it stands.
    ///
    /// It refuses, and leaves the file alone, if that is one of `inputs` under any name, if one of
    /// them is missing, or if [`Batch::resume`](super::Batch::resume) is writing it.
    pub fn create(path: impl AsRef<Path>, inputs: &[Input]) -> Result<Output, Error> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return protect(Path::new(files::STDOUT), inputs).map(|()| Output::stdout());
        }
        protect(path, inputs)?;
        let open = || {
            let name = path.display().to_string();
            if !destination::is_file(path) {
                let stream = files::stream(path).map_or_else(|| File::create(path), Ok)?;
                return Ok(Output::new(name, stream));
            }
            // The lock keeps a resumable run from taking the file meanwhile.
            let mut file = destination::open(path, true)?;
            file.truncate(0)?;
            Ok(Output::new(name, file))
        };
        open().map_err(|cause| Error::write(path.display(), cause))
    }

    /// Like [`create`](Output::create), but a regular file gets its content, whole, only at
    /// [`finish`](Output::finish). Until then an earlier one stays as it is, and nothing else
    /// appears in its folder. It keeps its links, its owner and its permissions.
    pub fn atomic(path: impl AsRef<Path>, inputs: &[Input]) -> Result<Output, Error> {
        let path = path.as_ref();
        if !destination::is_file(path) {
            return Output::create(path, inputs);
        }
        protect(path, inputs)?;
        let open = || {
            let staged = Staged::new(path)?;
            let mut output = Output::new(path.display().to_string(), staged.file.try_clone()?);
            output.staged = Some(staged);
            Ok(output)
        };
        open().map_err(|cause| Error::write(path.display(), cause))
    }

    /// Writes what is still buffered, and puts an [atomic](Output::atomic) file in its place.
    pub fn finish(mut self) -> Result<(), Error> {
        let finished =
            self.close().and_then(|()| self.staged.take().map_or(Ok(()), Staged::publish));
        finished.map_err(|cause| Error::write(&self.name, cause))
    }

    /// For a signal handler, where it is safe to call: says whether the process can end now without
    /// leaving an [atomic](Output::atomic) file or a resume state half in place. If not, ask again
    /// shortly. If so the process must end, for a thread that would put one in place waits for ever.
    pub fn freeze_all() -> bool {
        staged::freeze()
    }

    /// Goes on from a [`checkpoint`](Output::checkpoint). `file` is `length` bytes long, and
    /// positioned at its end.
    pub(super) fn reopen(path: &Path, file: File, length: u64, pending: Vec<u8>) -> Output {
        let mut output = Output::new(path.display().to_string(), file);
        (output.length, output.pending) = (length, pending);
        output
    }

    /// After a flush: the length of the file, and the bytes that are not yet in it.
    pub(super) fn checkpoint(&self) -> (u64, &[u8]) {
        (self.length, &self.pending)
    }

    fn close(&mut self) -> io::Result<()> {
        // An empty file is not valid gzip or zstd.
        if let Some(compression) = self.compression.take()
            && (self.length == 0 || !self.pending.is_empty())
        {
            self.write_block(compression)?;
        }
        self.target.flush()
    }

    fn write_block(&mut self, compression: Compression) -> io::Result<()> {
        let block = compression.compress(&self.pending)?;
        self.pending.clear();
        self.length += block.len() as u64;
        self.target.write_all(&block)
    }

    fn write_some(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(compression) = self.compression else {
            return self.target.write(bytes).inspect(|&count| self.length += count as u64);
        };
        if self.pending.len() >= BLOCK {
            self.write_block(compression)?;
        }
        let count = bytes.len().min(BLOCK - self.pending.len());
        self.pending.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn named(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), Error::write(&self.name, cause))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_some(bytes).map_err(|cause| self.named(cause))
    }

    /// Compressed output is held back until it fills a block.
    fn flush(&mut self) -> io::Result<()> {
        self.target.flush().map_err(|cause| self.named(cause))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

impl std::fmt::Debug for Output {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Output").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Fails if writing to `path` would destroy one of `inputs`, or if one of them is missing.
pub(super) fn protect(path: &Path, inputs: &[Input]) -> Result<(), Error> {
    for input in inputs {
        input.metadata()?;
        // A terminal or `/dev/null` can well be both, and is not a regular file.
        if input.path().is_some_and(|input| files::is_same_file(path, input)) {
            return Err(Error::OutputIsInput { name: path.display().to_string() });
        }
    }
    Ok(())
}
