//! Takes untyped λ-terms to β-normal form on all cores.

#[cfg(feature = "corpus")]
pub mod corpus;
mod engine;
mod generate;
pub mod reference;
pub mod syntax;
mod term;

pub use engine::{
    Comparison, Difference, Measure, Monitor, Normalized, Normalizer, Profile, Reason, Stats,
    Stopped, par_normalize,
};
pub use term::{ClosedTerms, GenerateError, Node, Sample, Subterm, Term, View};
