//! The paper as written: its strategies, machines and pool templates.
