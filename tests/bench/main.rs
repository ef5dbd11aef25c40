//! Generating terms, and the measuring tools.

mod commands;
mod enumerate;
mod sample;
mod workloads;
