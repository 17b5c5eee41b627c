//! Has the script run as it and its inputs were last saved, and tells the page how that went.
//!
//! One renderer serves version after version, and so keeps its files open. If that one is still busy,
//! the next version goes to a new one. The old one answers the page until a version has succeeded.

use super::http::{Reply, Wish};
use super::process::Process;
use super::{renderer, report, subject};
use crate::arguments::{Language, View};
use crate::replay::Replay;
use crate::watch::{PAUSE, Watched};
use crate::{Result, lock};
use serde_json::{Value, json};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A page that waits for news is answered after so long in any case.
const LONGEST_WAIT: Duration = Duration::from_secs(20);
/// Work for an older version of the script gets so long to end, before its renderer is replaced.
const GRACE: Duration = Duration::from_secs(2);

pub struct Supervisor {
    view: View,
    language: Language,
    input: Replay,
    runs: Mutex<Runs>,
    /// What the page is told, as `State` in its api.js describes.
    state: Mutex<Value>,
    changed: Condvar,
}

#[derive(Default)]
struct Runs {
    /// The last that has given something to show.
    shown: Run,
    latest: Run,
    /// Whether the latest one's renderer can take another.
    is_ready: bool,
    /// That renderer has to be replaced now.
    is_stale: bool,
}

/// They count from 1.
#[derive(Clone, Default)]
struct Run {
    number: u64,
    renderer: Option<Arc<Process>>,
}

impl Run {
    fn is_in(&self, renderer: &Arc<Process>) -> bool {
        let own = self.renderer.as_ref();
        own.is_some_and(|own| Arc::ptr_eq(own, renderer))
    }
}

impl Runs {
    /// Stops the renderer of a run that has been replaced, unless another needs it.
    fn retire(&self, old: Run) {
        let is_unused = |own: &Arc<Process>| !self.shown.is_in(own) && !self.latest.is_in(own);
        if let Some(renderer) = old.renderer.filter(is_unused) {
            renderer.stop();
        }
    }
}

impl Supervisor {
    pub fn start(view: View, language: Language) -> Result<Arc<Self>> {
        let name = view.script.display().to_string();
        let supervisor = Arc::new(Self {
            view,
            language,
            input: Replay::new()?,
            runs: Mutex::default(),
            state: Mutex::new(json!({ "version": 0, "name": name, "run": 0, "stores": [] })),
            changed: Condvar::new(),
        });
        supervisor.tell_of_new_run();
        let watcher = supervisor.clone();
        std::thread::spawn(move || watcher.watch());
        Ok(supervisor)
    }

    /// Waits until there is a later version than this.
    pub fn state_after(&self, version: u64) -> Value {
        let is_old = |state: &mut Value| state["version"] == version;
        let waited = self
            .changed
            .wait_timeout_while(lock(&self.state), LONGEST_WAIT, is_old);
        waited.unwrap_or_else(PoisonError::into_inner).0.clone()
    }

    pub fn forward(&self, wish: &Wish<'_>) -> Reply {
        let Run { number, renderer } = lock(&self.runs).shown.clone();
        let query = &format!("run={number}&{}", wish.query);
        let is_current = wish.get("run").is_none_or(|run: u64| run == number);
        let reply = renderer
            .filter(|_| is_current)
            .and_then(|renderer| renderer.ask(&Wish { query, ..*wish }).ok());
        match reply {
            _ if !is_current || lock(&self.runs).shown.number != number => {
                Reply::text(410, "the script has been run again")
            }
            Some(reply) => reply,
            None => Reply::text(503, "error: the script's process has ended"),
        }
    }

    fn watch(self: Arc<Self>) {
        loop {
            let is_script = !subject::is_media(&self.view.script);
            let script = is_script.then(|| Watched::new(&self.view.script, self.language));
            let reads_lines = script.as_ref().is_some_and(Watched::reads_lines);
            let saved = Instant::now();
            self.start_run(reads_lines);
            while !script.as_ref().is_some_and(Watched::has_changed) {
                std::thread::sleep(PAUSE);
                if self.needs_new_renderer(saved) {
                    self.start_run(reads_lines);
                }
            }
            // An editor may save in several steps.
            std::thread::sleep(PAUSE);
        }
    }

    /// It does if an input has changed, or if a frame of an older version never ends.
    fn needs_new_renderer(&self, saved: Instant) -> bool {
        let mut runs = lock(&self.runs);
        let renderer = runs.latest.renderer.as_ref();
        let is_busy = renderer.is_some_and(|own| own.has_question_from_before(saved));
        runs.is_stale |= is_busy && saved.elapsed() > GRACE;
        runs.is_stale
    }

    /// It does not wait for the run's end.
    fn start_run(self: &Arc<Self>, reads_lines: bool) {
        let mut runs = lock(&self.runs);
        self.tell_of_new_run();
        let is_ready = !std::mem::take(&mut runs.is_stale) && runs.is_ready;
        let is_fit = |own: &Arc<Process>| is_ready && (own.reads_lines || !reads_lines);
        let renderer = runs.latest.renderer.clone().filter(is_fit).or_else(|| {
            let started = self.start_renderer(reads_lines);
            started.map_err(crate::report).ok()
        });
        let number = runs.latest.number + 1;
        let query = &format!("run={number}&shown={}", runs.shown.number);
        let latest = Run {
            number,
            renderer: renderer.clone(),
        };
        runs.is_ready = false;
        let old = std::mem::replace(&mut runs.latest, latest);
        runs.retire(old);
        // The renderer may not answer until its reports have been heard.
        drop(runs);
        let name = renderer::LOAD;
        if renderer.is_none_or(|own| own.ask(&Wish { name, query }).is_err()) {
            self.tell_of_failure("the script cannot be run");
        }
    }

    fn start_renderer(self: &Arc<Self>, reads_lines: bool) -> Result<Arc<Process>> {
        let (process, reports) =
            Process::start(&self.view, self.language, &self.input, reads_lines)?;
        let renderer = Arc::new(process);
        let (supervisor, own) = (self.clone(), renderer.clone());
        std::thread::spawn(move || {
            reports.for_each(|report| supervisor.hear(&own, report));
            let mut runs = lock(&supervisor.runs);
            if runs.latest.is_in(&own) {
                runs.is_ready = false;
                supervisor.tell_of_failure("the script's process has ended");
            }
        });
        Ok(renderer)
    }

    fn hear(&self, renderer: &Arc<Process>, mut report: Value) {
        let mut runs = lock(&self.runs);
        if !runs.latest.is_in(renderer) {
            return;
        }
        runs.is_stale |= report[report::IS_STALE] == true;
        if report["run"] != runs.latest.number {
            return;
        }
        let has_stores = !report["stores"].is_null();
        runs.is_ready |= has_stores || report["isBusy"] == false;
        if has_stores {
            let latest = runs.latest.clone();
            let old = std::mem::replace(&mut runs.shown, latest);
            runs.retire(old);
        }
        report["run"] = json!(runs.shown.number);
        self.tell(report);
    }

    fn tell_of_new_run(&self) {
        self.tell(json!({
            "isBusy": true, "error": null, "warnings": [], "printed": [], "lineCount": 0,
        }));
    }

    fn tell_of_failure(&self, message: &str) {
        self.tell(json!({ "isBusy": false, "error": format!("error: {message}") }));
    }

    /// Changes some fields of the state.
    fn tell(&self, news: Value) {
        let mut state = lock(&self.state);
        for (name, value) in news.as_object().into_iter().flatten() {
            state[name] = value.clone();
        }
        state["version"] = json!(state["version"].as_u64().unwrap_or(0) + 1);
        self.changed.notify_all();
    }
}
