//! What a batch has to say about one term of its input.

use std::fmt;

use crate::syntax::{Diagnostic, Wording};

/// The longest text that a problem keeps.
const KEPT: usize = 1 << 16;

/// Why a term is `invalid`, or a warning about one that is not. It displays on one line.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(super) file: String,
    /// The line where the term starts, and how many of its lines come before the fault.
    pub(super) first_line: u64,
    pub(super) lines_before: u64,
    pub(super) is_warning: bool,
    pub(super) message: String,
    pub(super) help: Option<String>,
    diagnostic: Option<Diagnostic>,
    text: Option<Vec<u8>>,
}

impl Problem {
    /// An error that has no place yet.
    pub(super) fn new(message: impl ToString) -> Box<Problem> {
        Box::new(Problem {
            file: String::new(),
            first_line: 1,
            lines_before: 0,
            is_warning: false,
            message: message.to_string(),
            help: None,
            diagnostic: None,
            text: None,
        })
    }

    /// `quoted` says that `text` was a JSON string, whose lines are not those of the input.
    pub(super) fn in_text(
        diagnostic: &Diagnostic,
        text: &[u8],
        quoted: bool,
        wording: Wording,
    ) -> Box<Problem> {
        let mut problem = Problem::new(diagnostic.message());
        problem.lines_before = if quoted { 0 } else { diagnostic.line() as u64 - 1 };
        problem.help = diagnostic.help_in(wording);
        problem.diagnostic = Some(diagnostic.clone());
        problem.text = (text.len() <= KEPT).then(|| text.to_vec());
        problem
    }

    pub(super) fn warning(
        warning: &Diagnostic,
        text: &[u8],
        quoted: bool,
        wording: Wording,
    ) -> Problem {
        Problem { is_warning: true, ..*Problem::in_text(warning, text, quoted, wording) }
    }

    /// Whether the two say the same sort of thing, if about different names or places.
    pub fn is_like(&self, other: &Problem) -> bool {
        let kind = |problem: &Problem| problem.diagnostic.as_ref().map(Diagnostic::kind);
        (self.is_warning, kind(self)) == (other.is_warning, kind(other))
    }

    /// Whether the term was read all the same.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    /// The name of the input.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line of the input.
    pub fn line(&self) -> u64 {
        self.first_line.wrapping_add(self.lines_before)
    }

    /// The character within the term's text where the fault starts, from 1, if it has a place.
    pub fn column(&self) -> Option<usize> {
        self.diagnostic.as_ref().map(Diagnostic::column)
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The likely cause, or what to do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The text of the term and the place in it, unless the text is over 64 KiB or was not read.
    /// The diagnostic counts lines from the start of that text.
    pub fn source(&self) -> Option<(&[u8], &Diagnostic)> {
        self.text.as_deref().zip(self.diagnostic.as_ref())
    }

    /// The `error` of a record, which has fields of its own for the file and the term's first line.
    pub(super) fn describe(&self) -> String {
        let place = match &self.diagnostic {
            None if self.lines_before == 0 => String::new(),
            None => format!("line {}: ", self.lines_before + 1),
            Some(at) if at.line() == 1 => format!("column {}: ", at.column()),
            Some(at) => format!("line {}, column {}: ", at.line(), at.column()),
        };
        let help = self.help().map(|help| format!("; {help}")).unwrap_or_default();
        format!("{place}{}{help}", self.message)
    }

    /// About how much memory it holds.
    pub(super) fn weight(&self) -> usize {
        1024 + self.text.as_ref().map_or(0, Vec::len)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}", self.file, self.line())?;
        self.diagnostic.iter().try_for_each(|at| write!(f, ", column {}", at.column()))?;
        write!(f, ": {}", self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}
