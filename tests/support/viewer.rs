//! A running `vopl2rs view`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

pub struct Viewer {
    pub process: Child,
    pub address: String,
}

impl Viewer {
    pub fn start(command: &mut Command) -> Self {
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let address = lines.next().unwrap().unwrap();
        Self { process, address }
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
