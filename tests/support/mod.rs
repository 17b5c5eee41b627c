//! What both test programs need: a folder of their own, and vopl2rs to run in it.
#![allow(dead_code, unused_imports, reason = "each test program uses a part")]

mod browser;
mod build;
mod clip;
mod viewer;

pub use browser::Browser;
pub use build::{VOPL2RS, artifact, dependencies, is_thorough};
pub use clip::{Clip, Plane};
pub use viewer::Viewer;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The ways to run a script: on the stack machine, optimised, and plain.
pub const BACK_ENDS: [&[&str]; 3] = [&["--vm"], &[], &["--no-opt"]];

#[derive(Debug, PartialEq)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    /// What it printed; it must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// It succeeded with exactly one warning, which holds `text`.
    #[track_caller]
    pub fn warns(self, text: &str) -> String {
        assert!(
            self.stderr.matches("warning").count() == 1 && self.stderr.contains(text),
            "wanted one warning with {text:?}: {}",
            self.stderr
        );
        self.ok()
    }

    #[track_caller]
    pub fn fails(self, texts: &[&str]) {
        assert!(
            self.status == Some(1) && texts.iter().all(|text| self.stderr.contains(text)),
            "wanted status 1 and {texts:?}: {self:?}"
        );
    }
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        // Whichever test comes first builds the runtime.
        let stderr = text(&output.stderr)
            .split_inclusive('\n')
            .filter(|line| !line.contains("building the runtime"))
            .collect();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr,
        }
    }
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn clip(&self, name: &str) -> Clip {
        Clip::parse(&self.read(name))
    }

    pub fn names(&self) -> Vec<String> {
        files_in(self.0.path())
            .iter()
            .map(|path| path.file_name().unwrap().to_string_lossy().into_owned())
            .collect()
    }

    /// Temporary files go in the sandbox too, where [`Sandbox::names`] shows any that are left.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env("TMPDIR", self.0.path());
        command.env_remove("CLICOLOR_FORCE");
        build::choose_runtime(&mut command);
        command
    }

    /// A `run` without `--vm` is compiled, however light its script is.
    pub fn vopl2rs(&self, words: &[&str]) -> Command {
        let mut command = self.command(&*VOPL2RS);
        match words {
            ["run", rest @ ..] if !words.contains(&"--vm") => {
                if is_thorough() {
                    build_the_runtime();
                }
                // An older compiler lacks the flag, and compiles once its runtime is built.
                let flag = std::env::var_os("VOPL_TEST_COMPILER")
                    .is_none()
                    .then_some("--compile");
                command.arg("run").args(flag).args(rest)
            }
            _ => command.args(words),
        };
        command
    }

    pub fn call(&self, words: &[&str]) -> Ran {
        Ran::of(&mut self.vopl2rs(words))
    }

    /// The command that runs `script`, which is saved as `test.vopl`.
    pub fn script(&self, flags: &[&str], script: &str) -> Command {
        self.write("test.vopl", script)
            .vopl2rs(&[&["run"], flags, &["test.vopl"]].concat())
    }

    /// Runs statements on the stack machine.
    pub fn run(&self, statements: &str) -> Ran {
        Ran::of(&mut self.script(&["--vm"], &format!("void main() {{ {statements} }}")))
    }

    /// What those statements print.
    #[track_caller]
    pub fn numbers(&self, statements: &str) -> Vec<f64> {
        let printed = self.run(statements).ok();
        let words = printed.split_whitespace();
        words.map(|word| word.parse().unwrap()).collect()
    }

    /// What an expression makes of `clip`, which is `v` in it.
    #[track_caller]
    pub fn edited(clip: &Clip, expression: &str) -> Clip {
        let sandbox = Self::new();
        sandbox.write("in.y4m", clip.bytes());
        sandbox
            .run(&format!(
                "video v = open(\"in.y4m\"); store {expression} to \"out.y4m\";"
            ))
            .ok();
        sandbox.clip("out.y4m")
    }

    /// Runs a script on every back end, which must agree on all that they print and on `out.y4m`.
    #[track_caller]
    pub fn run_everywhere(&self, script: &str) -> Ran {
        let [first, others @ ..] = BACK_ENDS.map(|flags| {
            let _ = std::fs::remove_file(self.path("out.y4m"));
            (
                Ran::of(&mut self.script(flags, script)),
                std::fs::read(self.path("out.y4m")).ok(),
            )
        });
        for other in others {
            assert_eq!(other.0, first.0);
            assert!(other.1 == first.1, "the back ends differ in out.y4m");
        }
        first.0
    }
}

/// The whole of it, so that no test builds a part.
fn build_the_runtime() {
    static BUILT: std::sync::Once = std::sync::Once::new();
    BUILT.call_once(|| {
        // A program that is cached already would build nothing.
        let script = format!("void main() {{ print({}); }}", fastrand::i32(0..));
        Sandbox::new()
            .write("a.vopl", script)
            .call(&["build", "a.vopl"])
            .ok();
    });
}

/// In the order of their names.
pub fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<_> = Path::new(ROOT)
        .join(folder)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths
}

pub fn scripts_in(folder: &str) -> Vec<PathBuf> {
    let scripts: Vec<_> = files_in(folder)
        .into_iter()
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "vopl")
        })
        .collect();
    assert!(!scripts.is_empty());
    scripts
}

pub fn text_of(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}
