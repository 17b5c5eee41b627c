//! Keeps a renderer running on the script as it was last saved, and tells the page how that went.

use super::http::{self, Address, Reply, Wish};
use super::{renderer, subject};
use crate::arguments::{Language, View};
use crate::replay::Replay;
use crate::watch::{self, PAUSE, Watched};
use crate::{Failure, Result, lock};
use serde_json::{Value, json};
use std::io::{self, BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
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
    renderer: Mutex<Option<Arc<Renderer>>>,
    /// What the page is told, as `State` in its api.js describes.
    state: Mutex<Value>,
    changed: Condvar,
}

struct Renderer {
    process: Mutex<Child>,
    address: Address,
    is_loading: AtomicBool,
    /// When each question was put that is still open.
    open: Mutex<Vec<Instant>>,
    /// It has been given standard input, even if that is a terminal.
    reads_lines: bool,
}

impl Supervisor {
    pub fn start(view: View, language: Language) -> Result<Arc<Self>> {
        let name = view.script.display().to_string();
        let supervisor = Arc::new(Self {
            view,
            language,
            input: Replay::new()?,
            renderer: Mutex::default(),
            state: Mutex::new(json!({
                "version": 1, "name": name, "isBusy": true, "error": null, "warnings": [], "run": 0, "stores": [],
            })),
            changed: Condvar::new(),
        });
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
        let renderer = lock(&self.renderer).clone();
        let reply = renderer.and_then(|renderer| renderer.ask(wish).ok());
        reply.unwrap_or_else(|| Reply::text(503, "the script is being run again"))
    }

    fn watch(self: Arc<Self>) {
        if subject::is_media(&self.view.script) {
            return self.load(false);
        }
        loop {
            let watched = Watched::new(&self.view.script, self.language);
            let saved = Instant::now();
            self.load(watched.reads_lines());
            while !watched.has_changed() {
                std::thread::sleep(PAUSE);
                let is_stuck = |renderer: &mut Arc<Renderer>| renderer.works_for_one_before(saved);
                if saved.elapsed() > GRACE && self.stop_renderer_if(is_stuck) {
                    self.load(watched.reads_lines());
                }
            }
            // An editor may save in several steps.
            std::thread::sleep(PAUSE);
        }
    }

    fn stop_renderer_if(&self, is_unfit: impl FnOnce(&mut Arc<Renderer>) -> bool) -> bool {
        let unfit = lock(&self.renderer).take_if(is_unfit);
        unfit
            .inspect(|renderer| watch::stop(&mut lock(&renderer.process)))
            .is_some()
    }

    /// Has the script run, without waiting for its end.
    fn load(self: &Arc<Self>, reads_lines: bool) {
        self.stop_renderer_if(|renderer| {
            let has_ended = !matches!(lock(&renderer.process).try_wait(), Ok(None));
            has_ended
                || renderer.is_loading.load(Ordering::Relaxed)
                || reads_lines && !renderer.reads_lines
        });
        self.tell(json!({ "isBusy": true }));
        let running = lock(&self.renderer).clone();
        let renderer = match running.map_or_else(|| self.start_renderer(reads_lines), Ok) {
            Ok(renderer) => renderer,
            Err(failure) => {
                crate::report(failure);
                return self
                    .tell(json!({ "isBusy": false, "error": "error: the script cannot be run" }));
            }
        };
        renderer.is_loading.store(true, Ordering::Relaxed);
        *lock(&self.renderer) = Some(renderer.clone());
        let supervisor = self.clone();
        std::thread::spawn(move || supervisor.await_load(&renderer));
    }

    fn await_load(&self, renderer: &Arc<Renderer>) {
        let reply = renderer.ask(&Wish {
            name: renderer::LOAD,
            query: "",
        });
        let news = reply
            .ok()
            .and_then(|reply| serde_json::from_slice(&reply.body).ok());
        let mut news =
            news.unwrap_or_else(|| json!({ "error": "error: the script's process has ended" }));
        // While this is held, no later version can start.
        let current = lock(&self.renderer);
        if !current
            .as_ref()
            .is_some_and(|current| Arc::ptr_eq(current, renderer))
        {
            return;
        }
        news["isBusy"] = json!(false);
        if news["error"].is_null() {
            news["error"] = Value::Null;
            news["run"] = lock(&self.state)["version"].clone();
        }
        self.tell(news);
        renderer.is_loading.store(false, Ordering::Relaxed);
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

    fn start_renderer(&self, reads_lines: bool) -> Result<Arc<Renderer>> {
        let token = http::new_token()?;
        let mut command = watch::own_command("view", self.language)?;
        command
            .args(["--renderer", "--"])
            .arg(&self.view.script)
            .args(&self.view.args)
            .env(renderer::TOKEN, &token)
            .stdout(Stdio::piped());
        let mut process = self.input.spawn(&mut command, reads_lines)?;
        let mut output = BufReader::new(process.stdout.take().expect("it is piped"));
        let mut line = String::new();
        let port = output
            .read_line(&mut line)
            .ok()
            .and_then(|_| line.trim().parse().ok());
        std::thread::spawn(move || io::copy(&mut output, &mut io::sink()));
        let Some(port) = port else {
            watch::stop(&mut process);
            return Err(Failure::Reported);
        };
        Ok(Arc::new(Renderer {
            process: Mutex::new(process),
            address: Address { port, token },
            is_loading: AtomicBool::new(false),
            open: Mutex::default(),
            reads_lines,
        }))
    }
}

impl Renderer {
    fn ask(&self, wish: &Wish<'_>) -> io::Result<Reply> {
        let asked = Instant::now();
        lock(&self.open).push(asked);
        let reply = self.address.ask(wish);
        lock(&self.open).retain(|other| *other != asked);
        reply
    }

    fn works_for_one_before(&self, saved: Instant) -> bool {
        lock(&self.open).iter().any(|asked| *asked < saved)
    }
}
