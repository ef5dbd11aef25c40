//! Where terms come from, and how they are read.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use diamond_machine::Term;
use diamond_machine::corpus::Input;
use diamond_machine::syntax::{Hint, LetMode, Notation, Reader, Source, SyntaxError, Warning};

use crate::exit::Failure;
use crate::values::{self, Limit};
use crate::{report, snippet};

/// `[FILE] [-e TERM]`, and how to read it.
#[derive(Args, Debug)]
pub struct TermArgs {
    /// The input; with no file, or `-`, standard input
    #[arg(help_heading = None)]
    file: Option<PathBuf>,

    /// The term itself
    #[arg(short, long, value_name = "TERM", conflicts_with = "file", help_heading = "Input")]
    #[arg(allow_hyphen_values = true)]
    expr: Option<OsString>,

    #[command(flatten)]
    pub syntax: ReadArgs,
}

impl TermArgs {
    /// Reads the term, and shows any warnings or error.
    pub fn read(&self) -> Result<Term, Failure> {
        self.syntax.read(&self.syntax.reader()?, self.input())
    }

    /// The same for a term that is only normalized, whose definitions may stay shared. It sets `id` to
    /// that of a record, even if its term is bad.
    pub fn read_with_id(&self, id: &mut Option<String>) -> Result<Term, Failure> {
        self.syntax.read_with_id(&self.syntax.reader()?.share_definitions(true), self.input(), id)
    }

    /// The term, and a reader that also has the definitions of its file.
    pub fn read_with_reader(&self) -> Result<(Term, Reader), Failure> {
        let reader = self.syntax.reader()?;
        self.syntax.parse(&reader, self.input(), &mut None, |reader, text| {
            let parsed = reader.read(text)?;
            let source = reader.load(text);
            let reader = source.map_or_else(|_| reader.clone(), |source| source.reader().clone());
            Ok(((parsed.term, reader), parsed.warnings))
        })
    }

    pub fn input(&self) -> Input {
        match &self.expr {
            Some(text) => self.syntax.text("<term>", text),
            None => self.syntax.file(self.path()),
        }
    }

    /// The files that the output must not destroy.
    pub fn paths(&self) -> Vec<&Path> {
        let own = self.expr.is_none().then(|| self.path());
        own.into_iter().chain(self.syntax.paths()).collect()
    }

    fn path(&self) -> &Path {
        self.file.as_deref().unwrap_or(Path::new("-"))
    }
}

/// How text is read.
#[derive(Args, Debug)]
#[command(next_help_heading = "Input")]
pub struct ReadArgs {
    /// The notation of the input [default: by the file's ending, or named]
    #[arg(long, value_name = "NOTATION", value_parser = notations())]
    pub from: Option<Notation>,

    /// Read JSON Lines or a JSON array, each record with a `term` and perhaps an `id`
    #[arg(long)]
    pub jsonl: bool,

    /// Read a table, and take terms from this column, or from this field of JSON [default: term]
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,

    /// Define the names that `exam prelude` prints, and read unbound digits as numerals
    #[arg(long)]
    pub prelude: bool,

    /// Load the definitions of a source file, and skip what cannot be read; may be repeated
    #[arg(long, value_name = "FILE")]
    pub defs: Vec<PathBuf>,

    /// Whether a definition that mentions its own name is recursive; `auto` is, but warns where
    /// the name is also bound further out
    #[arg(long = "let", value_name = "MODE", value_parser = let_modes(), default_value_t)]
    pub let_mode: LetMode,

    /// Text of one term, or `none`
    #[arg(long, value_name = "SIZE", value_parser = values::bytes, default_value = "1G")]
    pub max_input: Limit<u64>,
}

fn notations() -> impl TypedValueParser<Value = Notation> {
    let names = Notation::ALL.iter().map(|notation| notation.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Notation>())
}

fn let_modes() -> impl TypedValueParser<Value = LetMode> {
    PossibleValuesParser::new(["auto", "recursive", "plain"])
        .try_map(|name| name.parse::<LetMode>())
}

impl ReadArgs {
    /// A reader with the prelude and the definitions loaded.
    pub fn reader(&self) -> Result<Reader, Failure> {
        let reader = Reader::new().notation(self.from.unwrap_or_default()).let_mode(self.let_mode);
        let mut reader = if self.prelude { reader.prelude() } else { reader }.skip_faults(true);
        for path in &self.defs {
            let input =
                Input::file(path).notation(Notation::Named).jsonl(false).wording(Hint::in_flags);
            let name = input.name().to_string();
            let text = input.read_term(self.max_input.0.map(|limit| limit.max(1 << 30)))?;
            let warnings = reader.define(&text).map_err(|error| {
                snippet::show_error(&name, Some(&text), &error);
                Failure::Reported
            })?;
            warn(&name, Some(&text), &warnings);
        }
        Ok(reader.skip_faults(false))
    }

    /// The files of definitions.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.defs.iter().map(PathBuf::as_path)
    }

    /// A file, or standard input for `-`. The flags win over its ending.
    pub fn file(&self, path: &Path) -> Input {
        if path == Path::new("-") && io::stdin().is_terminal() {
            report::note("reading from the terminal; Ctrl-D ends the input");
        }
        self.apply(Input::file(path))
    }

    /// A term from the command line.
    pub fn text(&self, name: &str, text: &OsStr) -> Input {
        self.apply(Input::bytes(name, text.as_encoded_bytes()))
    }

    fn apply(&self, input: Input) -> Input {
        let input = if self.jsonl { input.jsonl(true) } else { input };
        let input = self.column.iter().fold(input.wording(Hint::in_flags), Input::column);
        match self.from {
            Some(notation) => input.notation(notation),
            None => input,
        }
    }

    /// Reads the one term of `input`, and shows any warnings or error.
    pub fn read(&self, reader: &Reader, input: Input) -> Result<Term, Failure> {
        self.read_with_id(reader, input, &mut None)
    }

    fn read_with_id(
        &self,
        reader: &Reader,
        input: Input,
        id: &mut Option<String>,
    ) -> Result<Term, Failure> {
        self.parse(reader, input, id, |reader, text| {
            reader.read(text).map(|parsed| (parsed.term, parsed.warnings))
        })
    }

    /// Reads all the definitions and terms of `input`, and shows any warnings or errors.
    pub fn load(&self, reader: &Reader, input: Input) -> Result<Source, Failure> {
        self.parse(reader, input, &mut None, |reader, text| {
            let source = reader.load(text)?;
            let warnings = source.warnings().to_vec();
            Ok((source, warnings))
        })
    }

    fn parse<T>(
        &self,
        reader: &Reader,
        input: Input,
        id: &mut Option<String>,
        read: impl FnOnce(&Reader, &[u8]) -> Result<(T, Vec<Warning>), SyntaxError>,
    ) -> Result<T, Failure> {
        let (name, notation) = (input.name().to_string(), input.chosen_notation());
        let notation = notation.unwrap_or_default();
        let text;
        (text, *id) = input.read_entry(self.max_input.0)?;
        let shown = notation.is_text().then_some(&text[..]);
        let (value, warnings) =
            read(&reader.clone().notation(notation), &text).map_err(|error| {
                snippet::show_error(&name, shown, &error);
                Failure::Syntax(error)
            })?;
        warn(&name, shown, &warnings);
        Ok(value)
    }
}

fn warn(name: &str, text: Option<&[u8]>, warnings: &[Warning]) {
    if !report::is_quiet() {
        warnings.iter().for_each(|warning| snippet::show(Level::WARNING, name, text, warning));
    }
}
