//! A renderer, as its supervisor sees it.

use super::http::{self, Address, Reply, Wish};
use super::renderer;
use crate::arguments::{Language, View};
use crate::replay::Replay;
use crate::{Failure, Result, lock, watch};
use serde_json::Value;
use std::io::{self, BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::Mutex;
use std::time::Instant;

pub struct Process {
    child: Mutex<Child>,
    address: Address,
    /// When each question was put that is still open.
    open: Mutex<Vec<Instant>>,
    /// It has been given standard input, even if that is a terminal.
    pub reads_lines: bool,
}

impl Process {
    /// Also gives its reports, which end when it does.
    pub fn start(
        view: &View,
        language: Language,
        input: &Replay,
        reads_lines: bool,
    ) -> Result<(Self, impl Iterator<Item = Value> + use<>)> {
        let token = http::new_token()?;
        let mut command = watch::own_command("view", language)?;
        command
            .args(["--renderer", "--"])
            .arg(&view.script)
            .args(&view.args)
            .env(renderer::TOKEN, &token)
            .stdout(Stdio::piped());
        let mut child = input.spawn(&mut command, reads_lines)?;
        let output = BufReader::new(child.stdout.take().expect("it is piped"));
        let mut lines = output.lines().map_while(io::Result::ok);
        let Some(port) = lines.next().and_then(|line| line.parse().ok()) else {
            watch::stop(&mut child);
            return Err(Failure::Reported);
        };
        let process = Self {
            child: Mutex::new(child),
            address: Address { port, token },
            open: Mutex::default(),
            reads_lines,
        };
        let reports = lines.filter_map(|line| serde_json::from_str(&line).ok());
        Ok((process, reports))
    }

    pub fn ask(&self, wish: &Wish<'_>) -> io::Result<Reply> {
        let asked = Instant::now();
        lock(&self.open).push(asked);
        let reply = self.address.ask(wish);
        lock(&self.open).retain(|other| *other != asked);
        reply
    }

    pub fn has_question_from_before(&self, moment: Instant) -> bool {
        lock(&self.open).iter().any(|asked| *asked < moment)
    }

    pub fn stop(&self) {
        watch::stop(&mut lock(&self.child));
    }
}
