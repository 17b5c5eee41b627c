//! A script on disk, compiled.

use crate::arguments::Language;
use crate::{Failure, Result, cannot};
use std::path::{Path, PathBuf};
use vopl_transpile::internal::{self, Compilation, Loaded, Needs, Options, StackCode, Target};

pub struct Script {
    pub path: PathBuf,
    /// The script and every file that it tried to include.
    pub files: Vec<PathBuf>,
    pub compilation: Compilation,
}

impl Script {
    pub fn read(path: &Path, language: Language) -> Result<Self> {
        Ok(Self::of(
            path,
            internal::read(path).map_err(cannot("read", path))?,
            language,
        ))
    }

    pub fn of(path: &Path, text: Loaded, language: Language) -> Self {
        let mut files = vec![path.to_owned()];
        let options = Options {
            strict: language.strict,
            optimise: !language.no_opt,
            target: Target::Program,
        };
        let compilation = internal::compile(
            &path.display().to_string(),
            path.parent().unwrap_or(path),
            text,
            options,
            &mut |include| {
                files.push(include.to_owned());
                internal::read(include)
            },
        );
        Self {
            path: path.to_owned(),
            files,
            compilation,
        }
    }

    /// For all that runs a script, or builds it with no Rust but its own.
    pub fn standalone(mut self) -> Self {
        self.compilation.refuse_externals();
        self
    }

    /// Shows its messages, and fails if any is an error.
    pub fn reported(self) -> Result<Self> {
        self.show_diagnostics();
        if self.compilation.has_errors() {
            Err(Failure::Reported)
        } else {
            Ok(self)
        }
    }

    pub fn show_diagnostics(&self) {
        for diagnostic in &self.compilation.diagnostics {
            // This stream drops the colours where they are not wanted.
            anstream::eprintln!("{}\n", diagnostic.render(&self.compilation.sources, true));
        }
    }

    pub fn rust(&self) -> Result<String> {
        self.compilation.rust().ok_or(Failure::Reported)
    }

    pub fn needs(&self) -> Result<&Needs> {
        self.compilation.needs.as_ref().ok_or(Failure::Reported)
    }

    pub fn code(&self) -> Result<StackCode> {
        self.compilation.stack_code().ok_or(Failure::Reported)
    }

    pub fn listing(&self) -> Result<String> {
        self.compilation.stack_listing().ok_or(Failure::Reported)
    }

    pub fn kernel_listing(&self) -> Result<String> {
        self.compilation.kernel_listing().ok_or(Failure::Reported)
    }

    /// Gives `output` back, unless writing it would destroy the script or an include.
    pub fn spares<'a>(&self, output: &'a Path) -> Result<&'a Path> {
        match output.canonicalize().is_ok_and(|output| {
            self.files
                .iter()
                .any(|file| file.canonicalize().is_ok_and(|file| file == output))
        }) {
            true => Err(Failure::Message(format!(
                "`{}` is the script itself; choose another name with -o",
                output.display()
            ))),
            false => Ok(output),
        }
    }
}
