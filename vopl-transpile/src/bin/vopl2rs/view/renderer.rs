//! The process that runs the script. Its files stay open from one version to the next.

use super::http::{Reply, Server, Wish};
use super::questions;
use super::report::Reporter;
use super::subject::{self, Loaded};
use crate::arguments::{Language, View};
use crate::{Result, lock};
use serde_json::json;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use vopl_runtime::script as rt;
use vopl_runtime::view::Version;

/// The variable that gives a renderer its token.
pub const TOKEN: &str = "VOPL_VIEW_TOKEN";
/// It starts run number `run` of the script, and keeps the result of number `shown`. The page cannot
/// ask this.
pub const LOAD: &str = "load";

struct Renderer {
    view: View,
    language: Language,
    reporter: Arc<Reporter>,
    /// By the numbers of their runs: the one that is shown, and one that is about to be.
    results: Mutex<BTreeMap<u64, Arc<(Version, Loaded)>>>,
}

/// The first line of its output is its port, and the rest are the [`Reporter`]'s.
pub fn serve(view: View, language: Language) -> Result {
    let token = std::env::var(TOKEN).or_else(|_| super::http::new_token())?;
    let server = Server::new(0, token)?;
    crate::print(format!("{}\n", server.address.port).as_bytes())?;
    rt::set_arguments(&view.args);
    rt::print_to_stderr();
    let renderer = Arc::new(Renderer {
        view,
        language,
        reporter: Reporter::start(),
        results: Mutex::default(),
    });
    rt::end_quietly();
    rt::watch_inputs();
    let reporter = renderer.reporter.clone();
    std::thread::spawn(move || {
        rt::await_changed_input();
        reporter.tell_of_changed_input();
    });
    server.serve(move |wish| {
        let reply = match wish.name {
            LOAD => renderer.start_run(wish),
            _ => renderer.answer(wish),
        };
        reply.unwrap_or_else(|| Reply::text(404, "there is no such thing"))
    });
    Ok(())
}

impl Renderer {
    fn start_run(self: &Arc<Self>, wish: &Wish<'_>) -> Option<Reply> {
        let (run, shown) = (wish.get("run")?, wish.get::<u64>("shown")?);
        lock(&self.results).retain(|&own, _| own == shown);
        self.reporter.begin(run);
        let renderer = self.clone();
        std::thread::spawn(move || {
            let ended = rt::call_host("vopl2rs", || Ok(renderer.run(run)));
            let error = match ended {
                Ok(result) => result.err(),
                Err(panic) => Some(format!("error: {panic}")),
            };
            let news = json!({ "isBusy": false, "error": error });
            renderer.reporter.tell(run, news);
        });
        Some(Reply::text(200, ""))
    }

    /// The error is for the page to show.
    fn run(&self, run: u64) -> std::result::Result<(), String> {
        let [warned, printed] = [(); 2].map(|()| self.reporter.clone());
        let version = Version::new(
            move |text| warned.warn(format!("warning: {text}")),
            move |line| printed.print(line),
        );
        let loaded = version.enter(|| subject::load(&self.view.script, self.language))?;
        for warning in &loaded.warnings {
            self.reporter.warn(warning.clone());
        }
        let stores = questions::describe(&loaded.reels);
        let result = Arc::new((version, loaded));
        lock(&self.results).insert(run, result.clone());
        self.reporter.tell(run, json!({ "stores": stores }));
        let (version, loaded) = &*result;
        for reel in loaded.reels.iter().filter(|_| loaded.is_script()) {
            if self.reporter.is_latest(run) {
                let tried = version.enter(|| reel.try_store());
                tried.map_err(|error| loaded.render(&error))?;
            }
        }
        Ok(())
    }

    /// `None` if the question makes no sense.
    fn answer(&self, wish: &Wish<'_>) -> Option<Reply> {
        let run = wish.get("run")?;
        let result = {
            let mut results = lock(&self.results);
            results.retain(|&own, _| own >= run);
            results.get(&run)?.clone()
        };
        let (version, loaded) = &*result;
        let reel = loaded.reels.get(wish.get::<usize>("store")?)?;
        let reply = version.enter(|| questions::answer(reel, wish))?;
        Some(reply.unwrap_or_else(|error| Reply::text(500, &loaded.render(&error))))
    }
}
