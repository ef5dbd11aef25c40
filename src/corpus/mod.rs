//! Reading, normalizing and reporting many terms.
