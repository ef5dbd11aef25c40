//! `--stats`: how a run went. These figures depend on the threads and the schedule.

use std::time::Duration;

use diamond_machine::{Normalizer, Stats};

use crate::report;

/// Prints `facts` and the figures of the run to standard error, as a table or as one JSON object.
pub fn show(
    facts: &[(&str, u64)],
    stats: Stats,
    time: Duration,
    normalizer: &Normalizer,
    json: bool,
) {
    let counts = [
        ("steps_made", stats.steps_made),
        ("steals", stats.steals),
        ("compactions", stats.compactions),
        ("results_shared", stats.results_shared),
        ("threads", normalizer.thread_count() as u64),
    ];
    let counts = facts.iter().chain(&counts).map(|&(key, count)| (key, count.to_string()));
    let rows = counts.chain([("seconds", format!("{:.6}", time.as_secs_f64()))]);
    if json {
        let fields: Vec<_> = rows.map(|(key, value)| format!("\"{key}\":{value}")).collect();
        report::line(format_args!("{{{}}}", fields.join(",")));
    } else {
        let lines = rows.map(|(key, value)| format!("{:<16}{value}", key.replace('_', " ")));
        report::line(lines.collect::<Vec<_>>().join("\n"));
    }
}
