//! What a renderer tells its supervisor, as lines of JSON on standard output. Each has the number of
//! its run, and some fields of the page's state.

use crate::lock;
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::io::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// A report with this field has no other.
pub const IS_STALE: &str = "isStale";
/// Warnings and printed lines are sent so often, however fast they come.
const INTERVAL: Duration = Duration::from_millis(200);
const MOST_WARNINGS: usize = 100;
/// The page gets only the last so many lines, and the start of a long one.
const MOST_LINES: usize = 500;
const LONGEST_LINE: usize = 1000;

#[derive(Default)]
pub struct Reporter(Mutex<Log>);

/// Of the latest run.
#[derive(Default)]
struct Log {
    run: u64,
    warnings: Vec<String>,
    printed: VecDeque<String>,
    line_count: usize,
    has_news: bool,
}

impl Reporter {
    pub fn start() -> Arc<Self> {
        let reporter = Arc::new(Self::default());
        let own = reporter.clone();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(INTERVAL);
                match &mut *lock(&own.0) {
                    log if log.has_news => log.send(json!({})),
                    _ => write_line(""),
                }
            }
        });
        reporter
    }

    pub fn begin(&self, run: u64) {
        *lock(&self.0) = Log {
            run,
            ..Log::default()
        };
    }

    pub fn is_latest(&self, run: u64) -> bool {
        lock(&self.0).run == run
    }

    /// Sends these fields now, unless a later run has begun.
    pub fn tell(&self, run: u64, news: Value) {
        let mut log = lock(&self.0);
        if log.run == run {
            log.send(news);
        }
    }

    /// Frames and fonts of the old file may be cached, so the next run needs another renderer.
    pub fn tell_of_changed_input(&self) {
        write_line(&json!({ IS_STALE: true }).to_string());
    }

    pub fn warn(&self, warning: String) {
        let mut log = lock(&self.0);
        if log.warnings.len() < MOST_WARNINGS && !log.warnings.contains(&warning) {
            echo(&warning);
            log.warnings.push(warning);
            log.has_news = true;
        }
    }

    pub fn print(&self, line: &str) {
        echo(line);
        let mut log = lock(&self.0);
        if log.printed.len() == MOST_LINES {
            log.printed.pop_front();
        }
        log.printed
            .push_back(match line.char_indices().nth(LONGEST_LINE) {
                Some((end, _)) => format!("{}…", &line[..end]),
                None => line.to_owned(),
            });
        log.line_count += 1;
        log.has_news = true;
    }
}

impl Log {
    fn send(&mut self, mut news: Value) {
        news["run"] = json!(self.run);
        news["warnings"] = json!(self.warnings);
        news["printed"] = json!(self.printed);
        news["lineCount"] = json!(self.line_count);
        self.has_news = false;
        write_line(&news.to_string());
    }
}

/// A supervisor that is killed cannot stop this process, but its end of the pipe closes. So an empty
/// line is sent when there is nothing to say.
fn write_line(line: &str) {
    if writeln!(std::io::stdout(), "{line}").is_err() {
        std::process::exit(0);
    }
}

/// The terminal gets everything too.
fn echo(line: &str) {
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}
