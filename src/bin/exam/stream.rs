//! Running a corpus from the command line: what `batch` and `convert --each line` share.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::ValueEnum;
use diamond_machine::corpus::{self, Batch, Ending, Input, Output, Problem, Report, Status};
use diamond_machine::platform::files::ATOMIC_WRITE;
use diamond_machine::syntax::Hint;
use indicatif::{HumanCount, HumanDuration, ProgressBar};
use parking_lot::Mutex;

use crate::exit::{Exit, Failure};
use crate::output::OutputArgs;
use crate::progress::Progress;
use crate::{interrupt, report, screen, snippet};

/// How many errors are shown in their line, and how many at all. The wrong `--from` makes every
/// line of a corpus an error.
const SHOWN_IN_FULL: u64 = 3;
const SHOWN: u64 = 50;

/// What holds one term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Each {
    Line,
    File,
}

impl From<Each> for corpus::Each {
    fn from(each: Each) -> corpus::Each {
        match each {
            Each::Line => corpus::Each::Line,
            Each::File => corpus::Each::File,
        }
    }
}

/// How the output comes to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    /// Line by line, as terms finish.
    Lines,
    /// Likewise, going on from an earlier run.
    Resumed,
    /// All at once when the run has finished, and else not at all.
    Whole,
}

/// Runs `batch` with a progress bar, and shows its errors and warnings. The output may not be one
/// of `paths`.
pub fn run(
    batch: Batch,
    inputs: Vec<Input>,
    paths: &[&Path],
    output: &OutputArgs,
    delivery: Delivery,
) -> Result<Report, Failure> {
    let (figures, problems) = (corpus::Progress::new(), Arc::new(Problems::default()));
    let seen = Arc::clone(&problems);
    let batch = batch
        .wording(Hint::in_flags)
        .progress(&figures)
        .on_problem(move |problem| seen.show(problem));
    let typed = paths.contains(&Path::new("-")) && io::IsTerminal::is_terminal(&io::stdin());
    let progress = (!typed).then(|| bar(figures));

    let protected: Vec<_> = paths.iter().map(Input::file).collect();
    let report = if delivery == Delivery::Resumed {
        output.check(paths)?;
        batch.resume(inputs, output.path())?
    } else if delivery == Delivery::Whole {
        let mut whole = Output::atomic(output.path(), &protected)?;
        let report = match output.is_terminal() {
            // The lines would run into the progress bar.
            true => batch
                .run(inputs, WholeLines { output: &mut whole, is_pipe: false, is_terminal: true }),
            false => batch.run(inputs, &mut whole),
        }?;
        if report.ending == Ending::Finished {
            whole.finish()?;
        }
        report
    } else {
        let mut file = Output::create(output.path(), &protected)?;
        let (is_pipe, is_terminal) = (output.is_pipe(), output.is_terminal());
        let report = batch.run(inputs, WholeLines { output: &mut file, is_pipe, is_terminal })?;
        if report.ending != Ending::Closed {
            let _deferred = interrupt::defer();
            file.finish()?;
        }
        report
    };
    drop(progress);
    if report.ending != Ending::Closed {
        problems.count_the_rest();
    }
    Ok(report)
}

/// The exit status of a run that came to `report`.
pub fn exit(report: &Report) -> Exit {
    match report.ending {
        Ending::Cancelled => Exit::Interrupted,
        _ if report.summary.count(Status::Invalid) > 0 => Exit::Failed,
        _ if report.summary.count(Status::Internal) > 0 => Exit::Stopped,
        _ => Exit::Done,
    }
}

#[derive(Default)]
struct Problems {
    errors: AtomicU64,
    warnings: AtomicU64,
    /// One warning of each kind.
    shown: Mutex<Vec<Problem>>,
}

impl Problems {
    fn show(&self, problem: &Problem) {
        if !problem.is_warning() {
            return match self.errors.fetch_add(1, Relaxed) {
                ..SHOWN_IN_FULL => snippet::show_problem(problem),
                SHOWN_IN_FULL..SHOWN => report::line(format_args!("error: {problem}")),
                _ => {}
            };
        }
        self.warnings.fetch_add(1, Relaxed);
        let mut shown = self.shown.lock();
        if !report::is_quiet() && !shown.iter().any(|earlier| earlier.is_like(problem)) {
            snippet::show_problem(problem);
            shown.push(problem.clone());
        }
    }

    fn count_the_rest(&self) {
        let kinds = [
            (&self.errors, SHOWN, "errors were shown; --json has each"),
            (
                &self.warnings,
                self.shown.lock().len() as u64,
                "warnings were shown, one of each kind",
            ),
        ];
        for (count, shown, what) in kinds {
            let count = count.load(Relaxed);
            if count > shown {
                report::note(format!("{shown} of {} {what}", HumanCount(count)));
            }
        }
    }
}

/// Output that Ctrl-C ends between two lines, even if it has to end the process by force.
struct WholeLines<'a> {
    output: &'a mut Output,
    is_pipe: bool,
    is_terminal: bool,
}

impl Write for WholeLines<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _deferred = interrupt::defer();
        let mut write_now = |lines| self.output.write_all(lines).and_then(|()| self.output.flush());
        if self.is_pipe {
            // A full pipe may block for ever, and would by then have taken part of a longer write.
            let fitting = memchr::memrchr(b'\n', &bytes[..bytes.len().min(ATOMIC_WRITE)]);
            let end = fitting.or_else(|| memchr::memchr(b'\n', bytes));
            let lines = end.map_or(bytes, |end| &bytes[..=end]);
            return write_now(lines).map(|()| lines.len());
        }
        if self.is_terminal {
            screen::suspend(|| write_now(bytes))?;
        } else {
            self.output.write_all(bytes)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let _deferred = interrupt::defer();
        self.output.flush()
    }
}

fn bar(figures: corpus::Progress) -> Progress {
    let start = Instant::now();
    Progress::start("{spinner:.cyan} {elapsed:.dim}  {prefix}\n  {wide_msg:.dim}", move |bar| {
        draw(bar, &figures, start.elapsed());
    })
}

fn draw(bar: &ProgressBar, figures: &corpus::Progress, elapsed: Duration) {
    const WIDTH: usize = 16;
    let (terms, seconds) = (figures.terms(), elapsed.as_secs_f64());
    let rate = (terms - figures.resumed_terms()) as f64 / seconds;
    let rate = if rate < 10.0 { format!("{rate:.1}") } else { HumanCount(rate as u64).to_string() };
    let mut line = format!("{} terms, {rate}/s", HumanCount(terms));
    if let Some(total) = figures.total_bytes().filter(|&total| total > 0) {
        let done = (figures.bytes() as f64 / total as f64).min(1.0);
        let filled = "=".repeat((done * WIDTH as f64) as usize);
        line = format!("[{filled:WIDTH$}] {:2}%  {line}", (done * 100.0) as u8);
        // A resumed run skips its first terms in next to no time.
        let new = 1.0 - figures.resumed_terms() as f64 / terms as f64;
        if let Ok(left) = Duration::try_from_secs_f64(seconds * (1.0 - done) / (done * new)) {
            line += &format!(", {:#} left", HumanDuration(left));
        }
    }
    bar.set_prefix(line);
    let present = Status::ALL.iter().filter(|&&status| figures.count(status) > 0);
    let counts = present.map(|&status| format!("{} {status}", HumanCount(figures.count(status))));
    bar.set_message(counts.collect::<Vec<_>>().join(", "));
}
