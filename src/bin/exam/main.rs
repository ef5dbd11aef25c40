//! The `exam` program.

fn main() {}
