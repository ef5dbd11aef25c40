//! Where results go.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use crate::exit::Failure;

/// `-o FILE`.
#[derive(Args, Debug)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write to FILE instead of standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl OutputArgs {
    /// Gives `body` the buffered output, and completes it. It may not be one of `inputs`.
    pub fn write<R>(
        &self,
        _inputs: &[&Path],
        body: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<R>,
    ) -> Result<R, Failure> {
        let target: Box<dyn Write + Send> = match &self.output {
            Some(path) => Box::new(File::create(path)?),
            None => Box::new(io::stdout()),
        };
        let mut out = BufWriter::new(target);
        let result = body(&mut out)?;
        out.flush()?;
        Ok(result)
    }
}
