//! The state that lets a killed batch go on.
//!
//! A checkpoint says: the first `position` items of the input gave the first `length` bytes of the
//! file, and then the bytes that follow in the state file, which were still to be compressed. The
//! output is synced before the state is replaced, and the state is replaced by a rename. So at any
//! moment the state is whole, and the file has at least the bytes that it speaks of.
//!
//! Files are compared whole, before the run. A stream cannot be, so the items before the checkpoint
//! are also compared as they are skipped. The output is not touched until both have passed.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::batch::RELEASE;
use super::compression::read_some;
use super::input::{Source, range};
use super::output::{destination, protect, staged};
use super::pipeline::{Mark, Sink};
use super::{Batch, Ending, Error, Input, Output, Summary};
use crate::platform::lock::Locked;
use crate::platform::{Instant, files};
use crate::syntax::{Hint, Setting, Wording};

/// The version of the state file's format.
const VERSION: u64 = 1;

/// The ending of a half-written state, which a killed run of release 0.1.0 may have left.
const LEFTOVER: &str = ".resume.new";

/// Checkpoints are spaced to take a twentieth of the time, within these bounds.
const INTERVALS: (Duration, Duration) = (Duration::from_millis(100), Duration::from_secs(10));

/// The first line of the state file.
#[derive(Serialize, Deserialize)]
struct State {
    version: u64,
    options: Vec<(String, String)>,
    /// The name of each input, and a digest of it and of how it is read.
    inputs: Vec<(String, u64)>,
    position: u64,
    digest: u64,
    summary: Summary,
    length: u64,
    /// Of the last bytes before `length`, and of those still to be compressed.
    output_digest: u64,
}

pub(super) struct Checkpoints {
    path: PathBuf,
    /// `output` writes through a copy of this descriptor, since a mandatory lock admits no other.
    /// The two share an offset, so whatever reads back must stop at the end of the file.
    file: Locked,
    state: State,
    /// What the checkpoint had not yet compressed, until `output` takes it over.
    pending: Vec<u8>,
    /// `None` while items before the checkpoint are being skipped.
    output: Option<Output>,
    next_save: Instant,
    wording: Wording,
}

impl Checkpoints {
    /// Returns `None` if the batch is cancelled meanwhile.
    pub(super) fn open(
        batch: &Batch,
        inputs: &[Input],
        path: &Path,
    ) -> Result<Option<Checkpoints>, Error> {
        let state_path = with_suffix(path, ".resume");
        for path in [path, &state_path, &with_suffix(path, LEFTOVER)] {
            protect(path, inputs)?;
        }
        if !destination::is_file(path) {
            let (name, cause) = (path.display().to_string(), "it is not a regular file".into());
            return Err(Error::Resume { name, cause });
        }
        let Some(fresh) = State::fresh(batch, inputs)? else { return Ok(None) };

        let failed = |cause| Error::write(path.display(), cause);
        let existed = path.exists();
        if !existed {
            // A kill just after creating the file must not leave an older run's state beside it.
            let _ = fs::remove_file(&state_path);
        }
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
        let Some(file) = Locked::exclusive(file.map_err(failed)?) else {
            let (name, cause) = (path.display().to_string(), "another run is writing it".into());
            return Err(Error::Resume { name, cause });
        };
        let length = file.metadata().map_err(failed)?.len();
        let mut checkpoints = Checkpoints {
            path: path.to_path_buf(),
            file,
            state: fresh,
            pending: Vec::new(),
            output: None,
            next_save: Instant::now() + INTERVALS.0,
            wording: batch.wording,
        };
        match fs::read(&state_path) {
            Ok(saved) => checkpoints.restore(&saved, length)?,
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                return Err(Error::read(state_path.display(), cause));
            }
            Err(_) if length > 0 => {
                let how = (batch.wording)(Hint::Set(Setting::Resume));
                let how = how.map_or("to be resumed".to_string(), |name| format!("with {name}"));
                let cause = format!("it was not written {how}, or its state file is gone");
                return Err(checkpoints.refuse(&cause));
            }
            Err(_) => checkpoints.save()?,
        }
        Ok(Some(checkpoints))
    }

    /// Where the run goes on from.
    pub(super) fn start(&self) -> Mark {
        let State { position, digest, ref summary, .. } = self.state;
        Mark { position, digest, summary: summary.clone(), provisional: false }
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        self.output.map_or(Ok(()), Output::finish)
    }

    fn refuse(&self, cause: &str) -> Error {
        let cause = format!("{cause}; to start afresh, remove it");
        Error::Resume { name: self.path.display().to_string(), cause }
    }

    fn failed(&self, cause: io::Error) -> Error {
        Error::write(self.path.display(), cause)
    }

    /// Replaces the fresh state by a saved one, if that is of the same run.
    fn restore(&mut self, saved: &[u8], length: u64) -> Result<(), Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let end = memchr::memchr(b'\n', saved).map_or(0, |newline| newline + 1);
        let (json, pending) = saved.split_at(end);
        let damaged = |_| self.refuse("its state file is damaged");
        let Versioned { version } = serde_json::from_slice(json).map_err(damaged)?;
        if version != VERSION {
            let cause = format!("its state has format version {version}, and not {VERSION}");
            return Err(self.refuse(&cause));
        }
        let saved: State = serde_json::from_slice(json).map_err(damaged)?;
        if let Some(change) = self.state.change_since(&saved, self.wording) {
            return Err(self.refuse(&change));
        }
        let digest = || output_digest(&self.file, saved.length, pending);
        if length < saved.length || digest().map_err(|e| self.failed(e))? != saved.output_digest {
            return Err(self.refuse("it has changed since its state was saved"));
        }
        (self.state, self.pending) = (saved, pending.to_vec());
        Ok(())
    }

    /// Cuts off what was written after the checkpoint.
    fn reopen(&mut self) -> io::Result<Output> {
        let _ = fs::remove_file(with_suffix(&self.path, LEFTOVER));
        let mut file = self.file.try_clone()?;
        file.set_len(self.state.length)?;
        file.seek(SeekFrom::End(0))?;
        Ok(Output::reopen(&self.path, file, self.state.length, std::mem::take(&mut self.pending)))
    }

    fn save(&mut self) -> Result<(), Error> {
        let started = Instant::now();
        self.flush()?;
        let (length, pending) = self.output.as_ref().map_or((0, &[][..]), Output::checkpoint);
        let synced =
            files::sync(&self.file).and_then(|()| output_digest(&self.file, length, pending));
        self.state.output_digest = synced.map_err(|cause| self.failed(cause))?;
        self.state.length = length;

        let path = with_suffix(&self.path, ".resume");
        let replace = || {
            let json = serde_json::to_vec(&self.state)?;
            staged::replace(&path, &[&json, &b"\n"[..], pending].concat())
        };
        replace().map_err(|cause| Error::write(path.display(), cause))?;
        self.next_save = Instant::now() + (started.elapsed() * 20).clamp(INTERVALS.0, INTERVALS.1);
        Ok(())
    }
}

impl Sink for Checkpoints {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let written = self.output.as_mut().map_or(Ok(()), |output| output.write_all(bytes));
        written.map_err(|cause| self.failed(cause))
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.output.as_mut().map_or(Ok(()), Output::flush).map_err(|cause| self.failed(cause))
    }

    fn reached(&mut self, mark: &Mark, ending: Option<Ending>) -> Result<(), Error> {
        if self.output.is_none() {
            if mark.position < self.state.position && ending != Some(Ending::Finished) {
                return Ok(());
            }
            if (mark.position, mark.digest) != (self.state.position, self.state.digest) {
                return Err(self.refuse("the input has changed"));
            }
            self.output = Some(self.reopen().map_err(|cause| self.failed(cause))?);
        }
        if mark.position == self.state.position
            || mark.provisional
            || (ending.is_none() && Instant::now() < self.next_save)
        {
            return Ok(());
        }
        (self.state.position, self.state.digest) = (mark.position, mark.digest);
        self.state.summary.clone_from(&mark.summary);
        self.save()
    }
}

impl State {
    fn fresh(batch: &Batch, inputs: &[Input]) -> Result<Option<State>, Error> {
        let mut digests = Vec::new();
        for input in inputs {
            let regular = input.metadata()?.is_some_and(|metadata| metadata.is_file());
            let digest = input_digest(batch, input, regular);
            let digest = digest.map_err(|cause| Error::read(input.name(), cause))?;
            if batch.normalizer.config.is_cancelled() {
                return Ok(None);
            }
            // A name matters only where records have it.
            let named = batch.file_names.unwrap_or(inputs.len() > 1);
            let name_digest = if named { xxh3_64(input.name().as_bytes()) } else { 0 };
            digests.push((input.name().to_string(), digest ^ name_digest));
        }
        Ok(Some(State {
            version: VERSION,
            options: batch.options(),
            inputs: digests,
            position: 0,
            digest: 0,
            summary: Summary::default(),
            length: 0,
            output_digest: 0,
        }))
    }

    fn change_since(&self, saved: &State, wording: Wording) -> Option<String> {
        let added = self.options.iter().filter(|option| !saved.options.contains(option));
        let dropped = saved.options.iter().filter(|option| !self.options.contains(option));
        if let Some((key, _)) = added.chain(dropped).find(|(key, _)| key != RELEASE) {
            // A later release may have stored an option that this one does not know.
            let name = Setting::stored_as(key).map(Hint::Set).map_or(Some(key.clone()), wording);
            let name = name.map(|name| format!(" ({name})")).unwrap_or_default();
            return Some(format!("the options have changed{name}"));
        }
        if self.inputs.len() != saved.inputs.len() {
            return Some("the number of inputs has changed".to_string());
        }
        let changed = self.inputs.iter().zip(&saved.inputs).find(|(now, then)| now.1 != then.1);
        changed.map(|((name, _), _)| format!("the input {name}, or how it is read, has changed"))
    }
}

fn input_digest(batch: &Batch, input: &Input, regular: bool) -> io::Result<u64> {
    let mut hasher = Xxh3::new();
    let manner = (input.label.notation, input.label.jsonl, input.first_line);
    hasher.update(format!("{manner:?}").as_bytes());
    hasher.update(input.label.column.as_deref().unwrap_or_default().as_bytes());
    if let Source::Generated(terms) = &input.source {
        hasher.update(terms.identity().as_bytes());
    }
    let mut content: Box<dyn Read> = match &input.source {
        Source::File(path, None) if regular => Box::new(File::open(path)?),
        Source::File(path, Some(bytes)) => Box::new(range::open(File::open(path)?, bytes)?),
        Source::Bytes(bytes) => Box::new(&bytes[..]),
        _ => Box::new(io::empty()),
    };
    let mut buffer = vec![0; 1 << 16];
    while !batch.normalizer.config.is_cancelled()
        && let count @ 1.. = read_some(&mut content, &mut buffer)?
    {
        hasher.update(&buffer[..count]);
    }
    Ok(hasher.digest())
}

fn output_digest(mut file: &File, length: u64, pending: &[u8]) -> io::Result<u64> {
    let mut last = vec![0; length.min(1 << 16) as usize];
    file.seek(SeekFrom::Start(length - last.len() as u64))?;
    file.read_exact(&mut last)?;
    Ok(xxh3_64(&last).wrapping_add(xxh3_64(pending).rotate_left(1)))
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
