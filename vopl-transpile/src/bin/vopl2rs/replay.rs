//! Gives each of several child processes the same standard input, from its start.

use crate::{Result, cannot, lock};
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

const BLOCK_BYTES: usize = 64 << 10;

/// Standard input is read only as fast as a child takes it, and is kept in a temporary file.
#[derive(Clone)]
pub struct Replay {
    kept: Arc<Mutex<File>>,
}

impl Replay {
    pub fn new() -> Result<Self> {
        let file = tempfile::tempfile().map_err(cannot("write in", &std::env::temp_dir()))?;
        Ok(Self {
            kept: Arc::new(Mutex::new(file)),
        })
    }

    /// A terminal is read only for a script that `reads_lines`: reading one would stop a job in
    /// the background.
    pub fn spawn(&self, command: &mut Command, reads_lines: bool) -> Result<Child> {
        if reads_lines || !io::stdin().is_terminal() {
            command.stdin(Stdio::piped());
        }
        let failed = cannot("start", Path::new(command.get_program()));
        let mut child = command.spawn().map_err(failed)?;
        if let Some(pipe) = child.stdin.take() {
            let replay = self.clone();
            // An error means that the child has gone, or else it sees the input end.
            std::thread::spawn(move || replay.feed(pipe));
        }
        Ok(child)
    }

    fn feed(&self, mut pipe: impl Write) -> io::Result<()> {
        let mut block = vec![0; BLOCK_BYTES];
        let mut position = 0;
        loop {
            let len = self.read_at(position, &mut block)?;
            if len == 0 {
                return Ok(());
            }
            pipe.write_all(&block[..len])?;
            position += len as u64;
        }
    }

    fn read_at(&self, position: u64, block: &mut [u8]) -> io::Result<usize> {
        let mut read_kept = || {
            let mut kept = lock(&self.kept);
            kept.seek(SeekFrom::Start(position))?;
            kept.read(block)
        };
        if let len @ 1.. = read_kept()? {
            return Ok(len);
        }
        // An earlier child's thread may be waiting here, and then keeps what it gets.
        let mut input = io::stdin().lock();
        if let len @ 1.. = read_kept()? {
            return Ok(len);
        }
        let len = input.read(block)?;
        let mut kept = lock(&self.kept);
        kept.seek(SeekFrom::End(0))?;
        kept.write_all(&block[..len]).map(|()| len)
    }
}
