//! Order, promptness, bounds, and every way that a run can end.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{BufRead, BufReader};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;

use diamond_machine::corpus::{Ending, Progress, Status};
use diamond_machine::{Monitor, Term};
use rayon::prelude::*;

use super::*;

/// Endless lines of `x`. The count is of the bytes read, and its owners show who holds the reader.
struct Forever(Arc<AtomicUsize>);

impl Read for Forever {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.0.fetch_add(buffer.len(), Relaxed);
        (start..).zip(buffer.iter_mut()).for_each(|(at, byte)| *byte = b"x\n"[at % 2]);
        Ok(buffer.len())
    }
}

fn forever() -> (Input, Arc<AtomicUsize>) {
    let count = Arc::new(AtomicUsize::new(0));
    (Input::reader("forever", Forever(Arc::clone(&count))), count)
}

fn unlimited(threads: usize, monitor: &Monitor) -> Normalizer {
    Normalizer::new().threads(threads).sharing(false).monitor(monitor)
}

#[test]
fn the_same_bytes_on_any_threads_under_limits() {
    let text = closed_terms(25);
    let on = |threads, source: Input| {
        let normalizer = Normalizer::new().threads(threads).max_steps(3).max_size(9);
        let (output, report) = run(&blc_batch(normalizer).format(Format::Json), [source]);
        (output, report.summary)
    };
    let expected = on(1, input(text.clone()));
    for status in [Status::Normal, Status::StepLimit, Status::SizeLimit] {
        assert!(expected.1.count(status) > 0, "{status}");
    }
    for threads in [1, 2, 8] {
        assert!(on(threads, input(text.clone())) == expected, "{threads} threads");
        assert!(on(threads, trickle(text.clone(), 5000)) == expected, "{threads} threads, piped");
    }
}

#[test]
fn each_line_agrees_with_normalizing_it_alone() {
    // Small terms, with slow ones and large results among them.
    let line = |n: usize| match n % 200 {
        7 => r"(\t.t t t t) (\f x.f (f x))".to_string(),
        8..40 => format!(r"(\t.t t t (t (t (t (t (t (t f{n}))))))) (\f x.f (f x))"),
        _ => format!(r"(\x.x x) v{n}"),
    };
    let lines: Vec<_> = (0..3000).map(line).collect();
    let normalizer = Normalizer::new().max_steps(500_000);
    let alone = |line: &String| normalizer.normalize(&line.parse().unwrap()).unwrap();
    let expected: String = lines.iter().map(|line| format!("{}\n", alone(line).term())).collect();
    for threads in [1, 2, 8] {
        let batch = Batch::new(normalizer.clone().threads(threads));
        assert!(run(&batch, [input(lines.join("\n"))]).0 == expected, "{threads} threads");
    }
}

#[test]
fn a_program_that_writes_a_line_and_waits_gets_its_answer() {
    for (threads, newline) in [(1, "\n"), (2, "\r"), (8, "\r\n")] {
        let ((questions, mut ask), (answers, answer)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let output = io::BufWriter::new(answer);
        let runner =
            thread::spawn(move || batch(threads).run([Input::reader("pipe", questions)], output));
        let (send, receive) = mpsc::channel();
        thread::spawn(move || {
            BufReader::new(answers).lines().try_for_each(|l| send.send(l.unwrap()))
        });
        // `P` and `(` also start zstd frames.
        for (question, expected) in [("P", "P"), ("(", "!invalid"), (r"(\x.x) y", "y")] {
            ask.write_all(format!("{question}{newline}").as_bytes()).unwrap();
            assert_eq!(receive.recv_timeout(PATIENCE).unwrap(), expected);
        }
        drop(ask);
        assert_eq!(runner.join().unwrap().unwrap().summary.terms(), 3);
    }
}

#[test]
fn one_slow_term_does_not_idle_the_others() {
    let (monitor, progress) = (Monitor::new(), Progress::new());
    let batch = Batch::new(unlimited(2, &monitor)).format(Format::Json).progress(&progress);
    // Far more output than may wait in memory, the first of it from the slow term's own chunk.
    let text = format!("a\n{ENDLESS}\n{}", numbered(100_000).0);
    let (output, report) = thread::scope(|scope| {
        let runner = scope.spawn(|| run(&batch, [input(text)]));
        let went_on = eventually(|| progress.terms() >= 100_000);
        monitor.cancel();
        assert!(went_on, "only {} terms were done", progress.terms());
        runner.join().unwrap()
    });
    assert_eq!(report.ending, Ending::Cancelled);
    assert!(output.lines().count() <= 1, "nothing passes the slow term");
}

#[test]
fn what_waited_behind_a_slow_term_comes_out_in_order() {
    let name = "n".repeat(200);
    let lines: String = (0..40_000).map(|n| format!("{name}{n}\n")).collect();
    let batch = Batch::new(unlimited(2, &Monitor::new()).max_steps(30_000_000));
    let (output, _) = run(&batch, [input(format!("{ENDLESS}\n{lines}{ENDLESS}\n{lines}"))]);
    assert!(output == format!("!step-limit\n{lines}").repeat(2));
}

#[test]
fn a_stalled_output_stops_the_reading() {
    for threads in [1, 4] {
        let (input, read) = forever();
        let mut before = 0;
        let stall = Writes(|_: &[u8]| {
            before = read.load(Relaxed);
            thread::sleep(Duration::from_millis(700));
            Err(io::ErrorKind::BrokenPipe.into())
        });
        let report = batch(threads).format(Format::Json).run([input], stall).unwrap();
        assert_eq!(report.ending, Ending::Closed);
        // One thread does not even read ahead.
        assert!(read.load(Relaxed) - before <= if threads == 1 { 0 } else { 1 << 20 });
        assert!(eventually(|| Arc::strong_count(&read) == 1), "the reader was not let go");
    }
}

#[test]
fn a_failed_write_stops_the_terms_under_way_but_not_the_monitor() {
    let monitor = Monitor::new();
    let normalizer = unlimited(2, &monitor);
    let text = format!("x\n{ENDLESS}\n{ENDLESS}\n");
    let refuse = Writes(|_: &[u8]| Err(io::Error::other("the disk is on fire")));
    let error = Batch::new(normalizer.clone()).run([input(text)], refuse).unwrap_err();
    assert_eq!(error.to_string(), "cannot write the output: the disk is on fire");
    assert_eq!(run(&Batch::new(normalizer), [input("y\nz")]).0, "y\nz\n");
}

#[test]
fn cancelling_ends_a_wait_for_input_or_for_a_term() {
    for (threads, rest) in [(1, "half a li"), (2, "half a li"), (1, ENDLESS), (2, ENDLESS)] {
        let (monitor, (reader, mut writer)) = (Monitor::new(), io::pipe().unwrap());
        let newline = if rest == ENDLESS { "\n" } else { "" };
        writer.write_all(format!("x\n{rest}{newline}").as_bytes()).unwrap();
        let (send, written) = mpsc::channel();
        let batch = Batch::new(unlimited(threads, &monitor));
        let output =
            Writes(move |bytes: &[u8]| send.send(bytes.to_vec()).map_err(io::Error::other));
        let runner = thread::spawn(move || batch.run([Input::reader("pipe", reader)], output));
        assert_eq!(written.recv_timeout(PATIENCE).unwrap(), b"x\n");
        monitor.cancel();
        assert!(eventually(|| runner.is_finished()));
        let report = runner.join().unwrap().unwrap();
        assert_eq!((report.ending, report.summary.terms()), (Ending::Cancelled, 1));
        assert_eq!(written.iter().count(), 0);
    }
}

#[test]
fn cancelling_leaves_the_start_of_the_output_and_its_summary() {
    let (text, expected) = numbered(400_000);
    for threads in [1, 3] {
        let (monitor, mut output) = (Monitor::new(), Vec::new());
        let sink = Writes(|bytes: &[u8]| {
            monitor.cancel();
            output.write_all(bytes)
        });
        let report = Batch::new(unlimited(threads, &monitor)).run([input(&*text)], sink).unwrap();
        assert_eq!(report.ending, Ending::Cancelled);
        assert!(output.ends_with(b"\n") && expected.as_bytes().starts_with(&output));
        assert_eq!(report.summary.terms(), output.lines().count() as u64);
    }
}

#[test]
fn panics_reach_the_caller_and_leave_the_pool_usable() {
    struct Panics;
    impl Read for Panics {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("reader")
        }
    }
    let message = |body: &dyn Fn() -> Result<Report, diamond_machine::corpus::Error>| {
        *catch_unwind(AssertUnwindSafe(body)).unwrap_err().downcast::<&str>().unwrap()
    };
    for threads in [1, 2, 8] {
        let (batch, (_, read)) = (batch(threads), forever());
        let endless = || Input::reader("forever", Forever(Arc::clone(&read)));
        let reader = || Input::reader("panics", io::Cursor::new(numbered(9000).0).chain(Panics));
        assert_eq!(message(&|| batch.run([reader()], io::sink())), "reader");

        let terms = || (0..).map(|n| if n < 9000 { Term::var("x") } else { panic!("worker") });
        assert_eq!(message(&|| batch.run([Input::terms("terms", terms())], io::sink())), "worker");

        let writer = || Writes(|_: &[u8]| panic!("writer"));
        assert_eq!(message(&|| batch.run([endless()], writer())), "writer");

        let callback = batch.clone().on_problem(|_| panic!("callback"));
        assert_eq!(message(&|| callback.run([input("("), endless()], io::sink())), "callback");

        assert!(eventually(|| Arc::strong_count(&read) == 1), "a reader was not let go");
        assert_eq!(run(&batch, [input("x")]).0, "x\n");
    }
}

#[test]
fn every_thread_of_a_pool_can_run_a_batch_at_once() {
    let (text, expected) = numbered(20_000);
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let one = |n: usize| {
            let source = if n < 4 { input(&*text) } else { trickle(&*text, 9000) };
            run(&batch(n % 2 * 2), [source]).0 == expected
        };
        assert!(pool.install(|| (0..8).into_par_iter().all(one)));
    }
}

#[test]
fn one_thread_is_the_calling_thread() {
    let caller = thread::current().id();
    let terms =
        (0..5000).map(move |_| Term::var(if thread::current().id() == caller { "y" } else { "n" }));
    assert!(run(&batch(1), [Input::terms("terms", terms)]).0 == "y\n".repeat(5000));
}

#[test]
fn progress_ends_at_the_size_of_the_input() {
    let (progress, bytes) = (Progress::new(), numbered(30_000).0);
    let length = bytes.len() as u64;
    run(&batch(2).progress(&progress), [input(&*bytes)]);
    let figures = || (progress.terms(), progress.bytes(), progress.total_bytes());
    assert_eq!(figures(), (30_000, length, Some(length)));
    run(&batch(2).progress(&progress), [trickle(bytes, 999)]);
    assert_eq!(figures(), (30_000, length, None));
}

struct Counting;

thread_local! {
    /// This thread's allocations, and the largest of them.
    static ALLOCATED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (count, largest) = ALLOCATED.get();
        ALLOCATED.set((count + 1, largest.max(layout.size())));
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn nothing_is_allocated_for_each_term() {
    let source = input(numbered(100_000).0);
    ALLOCATED.take();
    batch(1).format(Format::Json).run([source], io::sink()).unwrap();
    let (count, _) = ALLOCATED.take();
    assert!(count < 5000, "{count} allocations");
}

#[test]
fn an_oversized_line_in_an_archive_is_not_held() {
    let bomb = [zstd(b"x\n"), zstd(&vec![b'a'; 1 << 20]).repeat(300), zstd(b"\ny\n")].concat();
    ALLOCATED.take();
    let (output, _) = run(&batch(1).max_input(1 << 20), [input(bomb)]);
    let (_, largest) = ALLOCATED.take();
    assert_eq!(output, "x\n!invalid\ny\n");
    assert!(largest < 4 << 20, "{largest} bytes at once");
}
