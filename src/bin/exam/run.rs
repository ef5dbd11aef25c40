//! `exam run`.

use std::ffi::OsString;
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use annotate_snippets::Level;
use clap::{Args, ValueEnum};
use diamond_machine::corpus::Input;
use diamond_machine::syntax::{Hint, Notation};
use diamond_machine::{ExecuteError, Io, Normalizer, Term};

use crate::exit::{Exit, Failure, Outcome};
use crate::input::ReadArgs;
use crate::output::OutputArgs;
use crate::values::{self, Limit};
use crate::{interrupt, limits, report, stats};

/// Apply a program to standard input, and stream its output
#[derive(Args, Debug)]
#[command(
    after_help = r"Input and output are lazy lists of pairs \z.z head tail, which end in \x y.y. What is left in a
file of binary lambda calculus after the program is the start of its input. Numerals are for Lazy K.

Examples:
  exam run examples/primes.lam | head
  exam run examples/sort.lam < README.md
  echo 0110 | exam run --io bits -e '\bits.bits (\head tail.tail)'
  echo hello | exam run --from ski --io numerals -e 'SI(K(KI))'
  cat program.blc8 input.txt | exam run --from blc8 -"
)]
pub struct Run {
    /// Source, Lazy K (.lazy), or binary lambda calculus as text (.blc) or packed (.blc8, .Blc); `-` is standard input
    #[arg(required_unless_present = "expr", help_heading = None)]
    program: Option<PathBuf>,

    /// What an item of the input and of the output is [default: numerals for .lazy, or else bytes]
    #[arg(long, value_enum, value_name = "ITEMS", help_heading = None)]
    io: Option<Items>,

    /// The program itself
    #[arg(short, long, value_name = "TERM", conflicts_with = "program", help_heading = "Input")]
    #[arg(allow_hyphen_values = true)]
    expr: Option<OsString>,

    #[command(flatten)]
    syntax: ReadArgs,

    #[command(flatten)]
    output: OutputArgs,

    /// Report the time and the steps really made on standard error
    #[arg(long, help_heading = "Output")]
    stats: bool,

    /// Memory for the run, as in 512M, or `none` [default: half of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes, help_heading = "Limits")]
    max_memory: Option<Limit<u64>>,

    /// Time for the run, or `none`
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, default_value = "none")]
    #[arg(help_heading = "Limits")]
    timeout: Limit<Duration>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Items {
    /// A list of eight bits, high bit first
    Bytes,
    /// \x y.x for the character 0, and \x y.y for 1
    Bits,
    /// A Church numeral; 256 or more is the end
    Numerals,
}

impl Run {
    pub fn run(self) -> Outcome {
        let paths = self.program.as_deref().into_iter().chain(self.syntax.paths());
        let paths: Vec<_> = paths.chain([Path::new("-")]).collect();
        self.output.check(&paths)?;
        let (program, input) = self.read()?;
        let mut normalizer =
            Normalizer::new().threads(1).timeout(self.timeout.0).monitor(interrupt::monitor());
        if let Some(Limit(bytes)) = self.max_memory {
            normalizer = normalizer.max_memory(bytes);
        }

        let io = match self.io {
            Some(Items::Bytes) => Io::Bytes,
            Some(Items::Bits) => Io::Bits,
            Some(Items::Numerals) => Io::Numerals,
            None if self.is_lazy_k() => Io::Numerals,
            None => Io::Bytes,
        };
        let start = Instant::now();
        // What was written before any other failure is kept.
        let (result, figures) = self.output.write(&paths, |out| {
            let result = match normalizer.execute_with_stats(&program, io, input, &mut *out) {
                (Err(ExecuteError::Write(error)), _) => return Err(error),
                result => result,
            };
            if io == Io::Bits && self.output.is_terminal() {
                writeln!(out)?;
            }
            Ok(result)
        })?;
        if self.stats {
            stats::show(&[], figures, start.elapsed(), &normalizer, false);
        }
        match result {
            Ok(()) => {}
            Err(ExecuteError::Stopped(reason)) => {
                let help = limits::flag(reason).map(|flag| format!("{flag} raises the limit"));
                let level = Level::ERROR.with_name("stopped");
                report::titled(level, &reason.to_string(), help.as_deref());
                return Ok(reason.into());
            }
            Err(ExecuteError::Malformed(message)) if io == Io::Bytes => {
                let help = match self.syntax.from {
                    Some(Notation::Ski) => "a program in Lazy K needs `--io numerals`",
                    _ => "a program on bits needs `--io bits`",
                };
                return Err(Failure::with_help(message, help));
            }
            Err(error) => return Err(Failure::new(error)),
        }
        Ok(Exit::Done)
    }

    /// Whether the file's name says so, whatever `--from` does.
    fn is_lazy_k(&self) -> bool {
        let notation = self.program.as_ref().and_then(|path| Input::file(path).chosen_notation());
        notation == Some(Notation::Ski)
    }

    /// The program, and all of its input.
    fn read(&self) -> Result<(Term, Box<dyn Read>), Failure> {
        let (reader, path) =
            (self.syntax.reader()?, self.program.as_deref().unwrap_or(Path::new("")));
        let mut input = match &self.expr {
            Some(text) => self.syntax.text("<term>", text),
            None => self.syntax.file(path),
        };
        // Tromp's name for a packed program.
        if self.syntax.from.is_none() && path.extension().is_some_and(|ending| ending == "Blc") {
            input = input.notation(Notation::Blc8);
        }
        let Some(notation @ (Notation::Blc | Notation::Blc8)) = input.chosen_notation() else {
            return Ok((self.syntax.read(&reader, input)?, Box::new(io::stdin())));
        };
        let (name, most) = (input.name().to_string(), self.syntax.max_input.0);
        let is_stdin = path == Path::new("-");
        let mut source: Box<dyn BufRead> = if is_stdin {
            // What follows the program stays where it is, and may not have been typed yet.
            Box::new(io::stdin().lock())
        } else {
            Box::new(io::Cursor::new(bytes_of(input, notation, most)?))
        };
        let text = notation.take_term(&mut (&mut source).take(most.unwrap_or(u64::MAX)));
        let text = text.map_err(|error| Failure::new(format!("cannot read {name}: {error}")))?;
        let may_start_with_break = notation == Notation::Blc && !text.ends_with(b"\n");
        let rest = Rest { source, may_start_with_break };
        let program = self
            .syntax
            .read(&reader, Input::bytes(name, text).notation(notation).wording(Hint::in_flags))?;
        Ok((program, if is_stdin { Box::new(rest) } else { Box::new(rest.chain(io::stdin())) }))
    }
}

/// The bytes of a program and of its input, as a pipe would give them. Only UTF-16 is decoded.
fn bytes_of(input: Input, notation: Notation, most: Option<u64>) -> Result<Vec<u8>, Failure> {
    let name = input.name().to_string();
    let bytes = input.notation(Notation::Blc8).read_term(most)?;
    let is_utf16 = matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]);
    if notation == Notation::Blc && is_utf16 {
        return Ok(Input::bytes(name, bytes).wording(Hint::in_flags).read_term(most)?);
    }
    Ok(bytes)
}

/// What follows a program, without the line break that ends it. That is looked for only when the
/// program asks for input, so that it can write before anything more has arrived.
struct Rest {
    source: Box<dyn BufRead>,
    may_start_with_break: bool,
}

impl Read for Rest {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.may_start_with_break && !buffer.is_empty() {
            let mut skip = |byte: u8| -> io::Result<bool> {
                let is_next = self.source.fill_buf()?.first() == Some(&byte);
                self.source.consume(is_next.into());
                Ok(is_next)
            };
            let (has_return, has_newline) = (skip(b'\r')?, skip(b'\n')?);
            self.may_start_with_break = false;
            if has_return && !has_newline {
                buffer[0] = b'\r';
                return Ok(1);
            }
        }
        self.source.read(buffer)
    }
}
