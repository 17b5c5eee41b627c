//! The programs and the footage that the benchmark needs. All goes in the target folder.

use super::workloads::Workload;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const FRAMES: usize = 300;
pub const HERE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/benchmark");

pub struct Setup {
    pub folder: PathBuf,
    vopl2rs: PathBuf,
}

pub fn succeed(command: &mut Command) {
    assert!(
        command.status().is_ok_and(|status| status.success()),
        "{command:?} failed"
    );
}

impl Setup {
    pub fn new() -> Self {
        let temporary = Path::new(env!("CARGO_TARGET_TMPDIR"));
        succeed(Command::new(env!("CARGO")).args([
            "build",
            "--quiet",
            "--release",
            "--workspace",
            "--bin",
            "vopl2rs",
            "--bench",
            "benchmark",
        ]));
        std::fs::create_dir_all(temporary.join("benchmark"))
            .expect("the target folder is writable");
        Self {
            folder: temporary.join("benchmark"),
            vopl2rs: temporary.with_file_name("release").join("vopl2rs"),
        }
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(&self.folder)
            .env("VOPL_CACHE_DIR", self.folder.with_file_name("cache"));
        command
    }

    pub fn vopl2rs(&self, words: &[&str]) -> Command {
        let mut command = self.command(&self.vopl2rs);
        command.args(words);
        command
    }

    pub fn ffmpeg(&self, words: &[&str]) -> Command {
        let mut command = self.command(std::env::var_os("VOPL_FFMPEG").unwrap_or("ffmpeg".into()));
        command.args(["-nostdin", "-v", "error", "-y"]).args(words);
        command
    }

    /// The Python that `VOPL_PYTHON` names, if it has a module.
    fn python_with(&self, module: &str) -> Option<Command> {
        let python = std::env::var_os("VOPL_PYTHON").unwrap_or("python3".into());
        let import = Command::new(&python)
            .args(["-c", &format!("import {module}")])
            .output();
        import.ok()?.status.success().then(|| self.command(python))
    }

    /// A peer's script, if its module is installed.
    pub fn python(&self, module: &str) -> Option<Command> {
        self.python_script(module, module)
    }

    /// The same, for a script that is not named after the module.
    pub fn python_script(&self, module: &str, name: &str) -> Option<Command> {
        let mut command = self.python_with(module)?;
        command.arg(format!("{HERE}/peers/{name}_peer.py"));
        Some(command)
    }

    /// A module that is a program itself, if it is installed.
    pub fn module(&self, module: &str) -> Option<Command> {
        let mut command = self.python_with(module)?;
        command.args(["-m", module]);
        Some(command)
    }

    /// The name of a file of moving test patterns with noise, which is made if need be.
    pub fn footage(
        &self,
        pattern: &str,
        size: &str,
        layout: &str,
        frames: usize,
        extension: &str,
    ) -> String {
        let name = format!("{pattern}-{size}-{layout}-{frames}.{extension}");
        if !self.folder.join(&name).exists() {
            let source = format!("{pattern}=s={size}:r=30,format=yuv420p,noise=c0s=12:c0f=t");
            let partial = format!("partial.{extension}");
            succeed(&mut self.ffmpeg(&[
                "-f",
                "lavfi",
                "-i",
                &source,
                "-frames:v",
                &frames.to_string(),
                "-pix_fmt",
                layout,
                "-strict",
                "-1",
                &partial,
            ]));
            std::fs::rename(self.folder.join(partial), self.folder.join(&name))
                .expect("ffmpeg made it");
            // Otherwise the disk would still be busy with it during the first timings.
            succeed(&mut Command::new("sync"));
        }
        name
    }

    /// The file that an environment variable names.
    pub fn named_footage(variable: &str) -> Option<String> {
        let path = std::path::absolute(std::env::var_os(variable)?);
        Some(path.expect("the name is not empty").display().to_string())
    }

    /// The file that `VOPL_FOOTAGE` names, or else a test pattern with sound.
    pub fn real_footage(&self) -> String {
        if let Some(name) = Self::named_footage("VOPL_FOOTAGE") {
            return name;
        }
        let pattern = self.footage("testsrc2", "1920x1080", "yuv420p", FRAMES, "y4m");
        succeed(&mut self.ffmpeg(&[
            "-i",
            &pattern,
            "-f",
            "lavfi",
            "-i",
            "sine=d=10",
            "-preset",
            "ultrafast",
            "pattern.mp4",
        ]));
        "pattern.mp4".to_owned()
    }

    pub fn inputs(&self, workload: &Workload, frames: usize, extension: &str) -> Vec<String> {
        let layout = if workload.is_deep {
            "yuv420p10le"
        } else {
            "yuv420p"
        };
        ["testsrc2", "smptehdbars"][..1 + usize::from(workload.reads_second)]
            .iter()
            .map(|pattern| self.footage(pattern, "1920x1080", layout, frames, extension))
            .collect()
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.join(name), text).expect("the target folder is writable");
    }

    /// Writes a script that takes its output and then its inputs, and returns its name.
    pub fn script(&self, filter: &str) -> String {
        let name = format!("{filter}.vopl");
        let main = "void main() { video v, w; load v from arg(2); if (args() > 2) load w from arg(3); filter(v, w); store v to arg(1); }";
        self.write(
            &name,
            &format!("#include \"{HERE}/scripts/{name}\"\n{main}\n"),
        );
        name
    }

    pub fn program(&self, script: &str) -> Command {
        let name = script.replace(".vopl", ".bin");
        succeed(&mut self.vopl2rs(&["build", script, "-o", &name]));
        self.command(self.folder.join(name))
    }
}
