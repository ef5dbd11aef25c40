//! What ends a run early.

use std::io;

use super::input::limit::TextLimit;

/// Input that cannot be read, output that cannot be written, or a run that cannot be resumed.
///
/// The message is complete: it names the file and the cause. A bad line in a batch is no error,
/// but an `invalid` record.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`name` is the file or stream, and `cause` says what is wrong")]
pub enum Error {
    /// An input could not be opened, read or decompressed.
    #[error("cannot read {name}: {cause}")]
    Read { name: String, cause: io::Error },
    /// An input that should hold one term is not valid text, or not valid JSON Lines.
    #[error("{name}, line {line}: {cause}")]
    Text { name: String, line: u64, cause: String },
    /// The text of one term is longer than `limit` bytes.
    #[error("{name}: {}", TextLimit::NONE.at_most(*limit).refusal())]
    TooLong { name: String, limit: u64 },
    /// The output could not be created or written.
    #[error("cannot write {name}: {cause}")]
    Write { name: String, cause: io::Error },
    /// The output is one of the inputs. Nothing was written.
    #[error("{name} is also an input, and writing to it would destroy it")]
    OutputIsInput { name: String },
    /// The earlier output does not belong to this run, and was left as it was.
    #[error("cannot resume {name}: {cause}")]
    Resume { name: String, cause: String },
    /// The [groups](super::Batch::group) outgrew their half of the memory limit.
    #[error("the groups need more than half of the memory limit: it holds only {groups} of them")]
    TooManyGroups { groups: u64 },
    /// The options do not go together.
    #[error("{0}")]
    Options(String),
}

impl Error {
    /// Whether the program that was reading the output has closed it, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Error::Write { cause, .. } if cause.kind() == io::ErrorKind::BrokenPipe)
    }

    pub(super) fn read(name: impl ToString, cause: io::Error) -> Error {
        Error::Read { name: name.to_string(), cause }
    }

    /// An [`Output`](super::Output) passes its own `Error` through [`io::Write`]; that one is kept.
    pub(super) fn write(name: impl ToString, cause: io::Error) -> Error {
        cause.downcast().unwrap_or_else(|cause| Error::Write { name: name.to_string(), cause })
    }
}
