//! Generating terms, and the measuring tools.

mod enumerate;
mod sample;
