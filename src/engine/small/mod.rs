//! The two cheapest ways to normalize a term. They run on the calling thread and compile nothing.
//!
//! [`substitution`] makes a few steps on a tiny term's bytes. [`machine`] then runs a fixed number
//! of transitions. Either may give up, and the next tier starts again from the term itself.

mod machine;
mod substitution;

pub(crate) use machine::{Finish, SmallMachine};
pub(crate) use substitution::Substitution;
