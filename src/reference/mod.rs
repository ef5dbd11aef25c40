//! The paper as written: its strategies, machines and pool templates.

mod oracle;

pub use oracle::normalize;
