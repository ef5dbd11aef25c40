//! Keyword arguments: limits, and how terms are read and written.

use std::str::FromStr;
use std::sync::LazyLock;
use std::time::Duration;

use diamond_machine::corpus::Batch;
use diamond_machine::syntax::{Decoder, LetMode, Notation, Reader, Writer};
use diamond_machine::{Monitor, Normalizer};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::definitions::PySource;
use crate::errors;

pub type Keywords<'a, 'py> = Option<&'a Bound<'py, PyDict>>;

pub const READING: &[&str] = &["notation", "prelude", "definitions", "let", "skip_faults"];
pub const WRITING: &[&str] = &["to", "unicode", "decode", "exact"];
pub const LIMITS: &[&str] = &[
    "threads",
    "max_steps",
    "max_size",
    "max_memory",
    "timeout",
    "depth",
    "sharing",
    "proofs",
    "fusing",
    "eta",
];

/// The limit on steps and on size that a batch has unless it is given another.
pub const BATCH_LIMIT: Option<u64> = Some(1_000_000);

const MOST_THREADS: u64 = 4096;

/// The default of the program, which is that of rayon's global pool.
static CORES: LazyLock<usize> = LazyLock::new(|| {
    let given = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    given.filter(|&count| count > 0).unwrap_or_else(cores)
});

pub struct Options {
    /// Its pool is its own, never rayon's global one, which would not survive a `fork`.
    pub normalizer: Normalizer,
    pub monitor: Monitor,
    pub timeout: Option<Duration>,
    pub reader: Reader,
    pub to: Option<Notation>,
    /// Whether `to` is `named` with `let`.
    pub shared: bool,
    pub unicode: bool,
    pub decoder: Option<Decoder>,
}

impl Options {
    /// Refuses keywords that are in none of `allowed`. `limit` is the default for steps and size.
    pub fn new(keywords: Keywords, allowed: &[&[&str]], limit: Option<u64>) -> PyResult<Options> {
        let given = Given::new(keywords, allowed)?;
        let monitor = Monitor::new();
        let timeout = given.limit("timeout", "seconds", seconds)?.flatten();
        let eta = given.flag("eta")?.unwrap_or(false);
        let mut normalizer = Normalizer::new()
            .monitor(&monitor)
            .threads(given.limit("threads", "at most 4096", threads)?.flatten().unwrap_or(*CORES))
            .max_steps(given.limit("max_steps", COUNT, count)?.unwrap_or(limit))
            .max_size(given.limit("max_size", COUNT, count)?.unwrap_or(limit))
            .depth(given.limit("depth", COUNT, count)?.flatten())
            .timeout(timeout)
            .eta(eta)
            .exact(given.flag("exact")?.unwrap_or(false))
            .proofs(given.flag("proofs")?.unwrap_or(true))
            .fusing(given.flag("fusing")?.unwrap_or(true))
            .sharing(given.flag("sharing")?.unwrap_or(true));
        if let Some(bytes) = given.limit("max_memory", "bytes, as in 4096 or \"512M\"", bytes)? {
            normalizer = normalizer.max_memory(bytes);
        }
        let shared = given.text("to")?.flatten().is_some_and(|to| to == "shared");
        let to = if shared { None } else { given.choice("to")? }.unwrap_or(Some(Notation::Named));
        if shared && given.text("decode")?.flatten().is_some() {
            return Err(errors::value(
                "decode needs the tree, which `to=\"shared\"` does not make",
            ));
        }
        if let Some(to) = to.filter(|to| !(to.is_writable() && to.is_text())) {
            return Err(PyValueError::new_err(format!("results cannot be written in `{to}`")));
        }
        Ok(Options {
            normalizer,
            monitor,
            timeout,
            reader: given.reader()?.share_definitions(true),
            to,
            shared,
            unicode: given.flag("unicode")?.unwrap_or(false),
            decoder: given.choice("decode")?.flatten().map(|decoder: Decoder| decoder.eta(eta)),
        })
    }

    pub fn writer(&self) -> Option<Writer> {
        self.to.map(|to| Writer::new().notation(to).unicode(self.unicode))
    }

    pub fn batch(&self) -> Batch {
        let batch = Batch::new(self.normalizer.clone()).reader(self.reader.clone());
        let batch = batch.wording(errors::in_keywords);
        batch.writer(self.writer()).shared(self.shared).decoder(self.decoder)
    }
}

/// Keywords whose names have been checked.
pub struct Given<'a, 'py>(Keywords<'a, 'py>);

impl<'a, 'py> Given<'a, 'py> {
    pub fn new(keywords: Keywords<'a, 'py>, allowed: &[&[&str]]) -> PyResult<Self> {
        for (name, _) in keywords.into_iter().flatten() {
            let name: &str = name.extract()?;
            if !allowed.iter().any(|group| group.contains(&name)) {
                let names = allowed.concat().join(", ");
                let message = format!("unexpected keyword argument '{name}'; there are {names}");
                return Err(PyTypeError::new_err(message));
            }
        }
        Ok(Given(keywords))
    }

    fn get(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.0.map_or(Ok(None), |keywords| keywords.get_item(name))
    }

    /// The outer `None` is a keyword that was left out; the inner one is Python's.
    pub fn limit<T>(
        &self,
        name: &str,
        wanted: &str,
        convert: impl Fn(&Bound<'py, PyAny>) -> Option<T>,
    ) -> PyResult<Option<Option<T>>> {
        let Some(value) = self.get(name)? else { return Ok(None) };
        match convert(&value) {
            None if !value.is_none() => {
                Err(PyValueError::new_err(format!("{name}: expected {wanted}, got {value:?}")))
            }
            converted => Ok(Some(converted)),
        }
    }

    pub fn flag(&self, name: &str) -> PyResult<Option<bool>> {
        Ok(self.limit(name, "True or False", |value| value.extract().ok())?.flatten())
    }

    fn text(&self, name: &str) -> PyResult<Option<Option<String>>> {
        self.limit(name, "a string", |value| value.extract().ok())
    }

    pub fn choice<T: FromStr<Err: ToString>>(&self, name: &str) -> PyResult<Option<Option<T>>> {
        let parse = |text: Option<String>| text.map(|text| text.parse()).transpose();
        self.text(name)?.map(parse).transpose().map_err(errors::value)
    }

    pub fn reader(&self) -> PyResult<Reader> {
        let Some(keywords) = self.0 else { return Ok(Reader::new()) };
        let given = self.get("definitions")?;
        let source = given.as_ref().and_then(|given| given.cast::<PySource>().ok());
        let mut reader = source
            .map_or_else(Reader::new, |source| source.get().0.reader().clone())
            .notation(self.choice("notation")?.flatten().unwrap_or_default())
            .let_mode(self.choice::<LetMode>("let")?.flatten().unwrap_or_default())
            .skip_faults(self.flag("skip_faults")?.unwrap_or(false));
        if source.is_some() {
            return match self.flag("prelude")? {
                Some(true) => Err(PyValueError::new_err("give prelude=True to the Source itself")),
                _ => Ok(reader),
            };
        }
        if self.flag("prelude")? == Some(true) {
            reader = reader.prelude();
        }
        if let Some(text) = self.text("definitions")?.flatten() {
            for warning in reader.define(text).map_err(|error| errors::parse(&error))? {
                let warning = warning.to_string_in(errors::in_keywords);
                errors::warn(keywords.py(), format_args!("definitions, {warning}"))?;
            }
        }
        Ok(reader)
    }
}

pub const COUNT: &str = "a whole number from 0 to 2**64 - 1";

/// Also takes a whole float, as in `1e6`.
pub fn count(value: &Bound<'_, PyAny>) -> Option<u64> {
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..u64::MAX as f64).contains(number);
    value.extract().ok().or_else(|| Some(value.extract().ok().filter(is_whole)? as u64))
}

fn threads(value: &Bound<'_, PyAny>) -> Option<usize> {
    let count = count(value).filter(|&count| count <= MOST_THREADS)?;
    Some(if count == 0 { *CORES } else { count as usize })
}

fn seconds(value: &Bound<'_, PyAny>) -> Option<Duration> {
    Duration::try_from_secs_f64(value.extract().ok()?).ok()
}

/// A count, or text with a unit that is a power of 1024, as the program takes it.
pub fn bytes(value: &Bound<'_, PyAny>) -> Option<u64> {
    let Ok(text) = value.extract::<&str>() else { return count(value) };
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix)?;
    let bytes = number.trim_end().parse::<f64>().ok()? * (1u64 << (10 * power)) as f64;
    (0.0..u64::MAX as f64).contains(&bytes).then_some(bytes as u64)
}
