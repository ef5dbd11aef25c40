//! Programs with input and output, by the conventions of Tromp's universal machines and of
//! Lazy K.
//!
//! A program is applied to a lazy list of its input, and its result is taken apart as a list, one
//! cell after another. That is a single chain of weak head evaluations, so it needs no pool of jobs:
//! the [`evaluator`] runs one MAM on the calling thread. [`lists`] uses it to take each cell apart,
//! and the [`port`] holds the bytes on their way in and out.

mod evaluator;
mod lists;
mod numerals;
mod port;

pub(crate) use lists::execute;
pub use port::{ExecuteError, Io};
