//! How a command ends.

use std::fmt::Display;
use std::io;

use diamond_machine::syntax::{Hint, SyntaxError, WriteError};
use diamond_machine::{Reason, corpus};

/// What a command gives back. `main` prints the failure and turns either into the exit status.
pub type Outcome = Result<Exit, Failure>;

/// The exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Different = 1,
    /// Bad usage, unreadable input or a failed write.
    Failed = 2,
    /// Stopped without an answer.
    Stopped = 3,
    Interrupted = 130,
}

impl Exit {
    /// This status, unless the write failed. A closed pipe must not turn an answer into a success.
    pub fn unless_failed(self, written: Result<(), Failure>) -> Outcome {
        match written {
            Ok(()) | Err(Failure::ClosedPipe) => Ok(self),
            Err(failure) => Err(failure),
        }
    }
}

impl From<Reason> for Exit {
    fn from(reason: Reason) -> Exit {
        if reason == Reason::Cancelled { Exit::Interrupted } else { Exit::Stopped }
    }
}

/// Why a command gave up.
#[derive(Debug)]
pub enum Failure {
    /// Something to tell the user, with what to do about it.
    Message { message: String, help: Option<String> },
    /// The term could not be read, and the user has been shown why.
    Syntax(SyntaxError),
    /// The user has been told already.
    Reported,
    /// Whoever read the output has gone, which is no error.
    ClosedPipe,
}

impl Failure {
    pub fn new(message: impl Display) -> Failure {
        Failure::Message { message: message.to_string(), help: None }
    }

    pub fn with_help(message: impl Display, help: impl Display) -> Failure {
        Failure::Message { message: message.to_string(), help: Some(help.to_string()) }
    }

    /// A failed write to `target`.
    pub fn writing(target: impl Display, error: io::Error) -> Failure {
        if let Some(inner) = error.get_ref().and_then(|inner| inner.downcast_ref::<WriteError>()) {
            return Failure::new(inner.to_string_in(Hint::in_flags));
        }
        match (error.kind(), error.get_ref()) {
            (io::ErrorKind::BrokenPipe, _) => Failure::ClosedPipe,
            // It says everything itself.
            (_, Some(inner)) if inner.is::<corpus::Error>() => Failure::new(inner),
            _ => Failure::new(format!("cannot write {target}: {error}")),
        }
    }
}

/// `?` on an I/O error takes it for a failed write. Whatever reads names its file instead.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::writing("the output", error)
    }
}

impl From<corpus::Error> for Failure {
    fn from(error: corpus::Error) -> Failure {
        match error {
            _ if error.is_closed_pipe() => Failure::ClosedPipe,
            corpus::Error::TooLong { .. } => {
                Failure::new(format_args!("{error}; --max-input raises the limit"))
            }
            corpus::Error::TooManyGroups { .. } => {
                Failure::with_help(error, "raise --max-memory, or group fewer terms at a time")
            }
            _ => Failure::new(error),
        }
    }
}
