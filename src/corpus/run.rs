//! The ways to run a batch: into a writer, into the columns of a table, or into a file that a later
//! run can go on with.

use std::io::{self, Write};
use std::path::Path;

use super::output::field::{Json, Row};
use super::output::groups::Groups;
use super::output::table::{Block, Table};
use super::pipeline::{self, Mark, Sink};
use super::resume::Checkpoints;
use super::{Batch, Ending, Error, Format, Input, Report, Summary};
use crate::syntax::WriteError;
use crate::{Stats, Term};

impl Batch {
    /// Runs the batch. `output` is written on the calling thread, and flushed as results arrive.
    ///
    /// # Errors
    ///
    /// A missing input is found before anything is written. If one turns out to be unreadable
    /// part-way, the results before that place are written first.
    ///
    /// # Panics
    ///
    /// A panic in a worker, an input, the output or a callback stops the others, and goes on here.
    pub fn run(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        mut output: impl Write,
    ) -> Result<Report, Error> {
        self.check()?;
        let inputs = inputs.into_iter().collect();
        match self.format {
            #[cfg(feature = "parquet")]
            Format::Parquet => self.run_parquet(inputs, &mut output),
            _ if self.group => self.run_groups(inputs, &mut output, false),
            _ => pipeline::run(self, inputs, None, &mut Direct(output)),
        }
    }

    /// Runs the batch, and gives `receiver` its records as blocks of columns, on the calling thread.
    /// It is for bindings that have Arrow's arrays, and may change in any release.
    #[doc(hidden)]
    pub fn run_table(
        &self,
        inputs: Vec<Input>,
        receiver: &mut dyn FnMut(Block) -> io::Result<()>,
    ) -> Result<Report, Error> {
        self.check()?;
        let mut table = Table::new(self, receiver);
        let report = match self.group {
            true => self.run_groups(inputs, &mut table, true)?,
            false => pipeline::run(&self.in_binary(), inputs, None, &mut Direct(&mut table))?,
        };
        conclude(report, || table.finish().map(|()| true))
    }

    #[cfg(feature = "parquet")]
    fn run_parquet(&self, mut inputs: Vec<Input>, output: &mut dyn Write) -> Result<Report, Error> {
        let mut ids = self.ids.clone().unwrap_or_default();
        if self.ids.is_none() && !self.group {
            for input in &mut inputs {
                ids.merge(self.id_type(input)?);
            }
        }
        let file = super::output::parquet::ParquetWriter::new(self, &ids, output);
        let mut file = file.map_err(|cause| Error::write("the output", cause))?;
        let report = self.run_table(inputs, &mut |block| file.write(block))?;
        conclude(report, || file.finish().map(|()| true))
    }

    fn run_groups(
        &self,
        inputs: Vec<Input>,
        output: &mut dyn Write,
        as_rows: bool,
    ) -> Result<Report, Error> {
        // With a share of their own, terms do not run out of memory because there are many groups.
        let (mut batch, half) = (self.in_binary(), self.normalizer.memory_limit() / 2);
        batch.normalizer = batch.normalizer.max_memory(half);
        let mut groups = Groups::new(half);
        let report = pipeline::run(&batch, inputs, None, &mut Direct(&mut groups))?;
        conclude(report, || match as_rows {
            true => groups.write_to::<Row>(output, &self.normalizer),
            false => groups.write_to::<Json>(output, &self.normalizer),
        })
    }

    fn in_binary(&self) -> Batch {
        let mut batch = self.clone().format(Format::Json);
        batch.binary = true;
        batch
    }

    /// Runs the batch into the file `path`, going on from where an earlier call stopped or was
    /// killed. The file and the summary end up as an unbroken [`run`](Batch::run) into
    /// [`Output::create`](super::Output::create) leaves them.
    ///
    /// The state is kept in `path` with `.resume` added. It stays after the end, so that another
    /// call gives the same result. If there is no file at `path`, the run starts afresh.
    ///
    /// # Errors
    ///
    /// As for `run`, and [`Error::Resume`] if the inputs, the output or the
    /// [options](Batch::fingerprint) have changed, or if another run is writing the file.
    /// Groups and Parquet output are refused with [`Error::Options`].
    pub fn resume(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        path: impl AsRef<Path>,
    ) -> Result<Report, Error> {
        self.check()?;
        if self.group {
            let cause = "groups cannot be resumed, since they are written only at the end";
            return Err(Error::Options(cause.to_string()));
        }
        #[cfg(feature = "parquet")]
        if self.format == Format::Parquet {
            let cause = "Parquet output cannot be resumed, since it is readable only at the end";
            return Err(Error::Options(cause.to_string()));
        }
        let inputs: Vec<_> = inputs.into_iter().collect();
        let Some(mut checkpoints) = Checkpoints::open(self, &inputs, path.as_ref())? else {
            let (ending, summary, stats) =
                (Ending::Cancelled, Summary::default(), Stats::default());
            return Ok(Report { ending, summary, resumed_terms: 0, stats });
        };
        let report = pipeline::run(self, inputs, Some(checkpoints.start()), &mut checkpoints)?;
        checkpoints.finish().map(|()| report)
    }

    /// Refuses groups that have no normal forms, and a notation that can write no line at all.
    fn check(&self) -> Result<(), Error> {
        let has_trees = self.normalize && self.writer.is_some() && !self.shared;
        if self.group && (!has_trees || self.format == Format::Summary) {
            let cause = "groups need normal forms that are written out in full";
            return Err(Error::Options(cause.to_string()));
        }
        let identity = Term::lam("x", Term::var("x"));
        let sample = self.writer.as_ref().map(|writer| writer.to_string(&identity)).transpose();
        let cause = |error: WriteError| error.to_string_in(self.wording);
        sample
            .map(drop)
            .map_err(|error| Error::Options(format!("cannot write lines: {}", cause(error))))
    }
}

/// Writes the `rest` of the output, if the run finished. `rest` gives false if it was cancelled.
fn conclude(mut report: Report, rest: impl FnOnce() -> io::Result<bool>) -> Result<Report, Error> {
    if report.ending == Ending::Finished {
        report.ending = match rest().map_err(|cause| Error::write("the output", cause)) {
            Ok(true) => Ending::Finished,
            Ok(false) => Ending::Cancelled,
            Err(error) if error.is_closed_pipe() => Ending::Closed,
            Err(error) => return Err(error),
        };
    }
    Ok(report)
}

/// A sink that keeps no state.
struct Direct<W>(W);

impl<W: Write> Sink for Direct<W> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.0.write_all(bytes).map_err(|cause| Error::write("the output", cause))
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.0.flush().map_err(|cause| Error::write("the output", cause))
    }

    fn reached(&mut self, _: &Mark, _: Option<Ending>) -> Result<(), Error> {
        Ok(())
    }
}
