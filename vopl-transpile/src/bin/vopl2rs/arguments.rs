//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use std::ffi::OsString;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  vopl2rs run blur.vopl in.mp4 out.mp4                 run a script
  vopl2rs view blur.vopl in.mp4 out.mp4                watch the result while you write
  vopl2rs check --explain blur.vopl                    see how each update will run
  vopl2rs build blur.vopl -o blur                      make a stand-alone program
  vopl2rs blur.vopl -o blur.rs                         read the Rust
  vopl2rs help trim                                    look a built-in up; `help builtins` lists them

Environment: VOPL_THREADS, VOPL_CACHE_DIR, VOPL_FFMPEG, NO_COLOR";

const RUN_EXAMPLES: &str = "\
Examples:
  vopl2rs run blur.vopl in.mp4 out.mp4
  vopl2rs run --on local blur.vopl in.mp4 out.mp4
  vopl2rs run --on parallel --engine-options \"--sshlogin a,b\" blur.vopl in.mp4 out.mp4";

/// Translates VOPL video scripts to Rust, and runs them.
#[derive(Parser)]
#[command(name = "vopl2rs", version, after_help = EXAMPLES, subcommand_negates_reqs = true, arg_required_else_help = true)]
#[command(override_usage = "vopl2rs [OPTIONS] <SCRIPT>\n       vopl2rs <COMMAND> [OPTIONS]")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The script to translate
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub script: Option<PathBuf>,
    /// Write the translation here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// What to translate to
    #[arg(long, value_enum, default_value = "rust")]
    pub emit: Emit,
    #[command(flatten)]
    pub language: Language,
}

#[derive(Args, Clone, Copy)]
pub struct Language {
    /// Accept classic VOPL alone
    #[arg(long, global = true)]
    pub strict: bool,
    /// Leave loops as they are written
    #[arg(long, global = true)]
    pub no_opt: bool,
}

impl Language {
    /// The flags that ask for this.
    pub fn flags(self) -> impl Iterator<Item = &'static str> {
        let flags = [(self.strict, "--strict"), (self.no_opt, "--no-opt")];
        flags
            .into_iter()
            .filter_map(|(is_set, flag)| is_set.then_some(flag))
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a script, compiled or on the stack machine, whichever seems quicker
    #[command(after_help = RUN_EXAMPLES)]
    Run(Run),
    /// Make a stand-alone program, or a cargo project
    #[command(after_help = "Example: vopl2rs build blur.vopl -o blur")]
    Build {
        script: PathBuf,
        /// The program's name [default: the script's, without its extension]
        #[arg(short, long, value_name = "PROGRAM")]
        output: Option<PathBuf>,
        /// Leave a cargo project in this folder instead
        #[arg(long, value_name = "DIR")]
        project: Option<PathBuf>,
    },
    /// Report errors and warnings
    #[command(after_help = "Example: vopl2rs check --explain blur.vopl")]
    Check {
        script: PathBuf,
        /// Say how each update will run, and why
        #[arg(long)]
        explain: bool,
        /// With `json`, one object a line goes to standard output
        #[arg(long, value_enum, default_value = "human", value_name = "FORMAT")]
        message_format: MessageFormat,
    },
    /// Show one frame, or a contact sheet, of the last video stored, and write nothing else
    #[command(
        after_help = "Example: vopl2rs preview blur.vopl --frame 120 --watch -o frame.png in.mp4 out.mp4"
    )]
    Preview(Preview),
    /// Watch and hear a script's result in the browser while you write it
    #[command(
        after_help = "Examples:\n  vopl2rs view blur.vopl in.mp4 out.mp4\n  vopl2rs view holiday.mov"
    )]
    View(View),
    /// Lay scripts out in the usual style, in place
    #[command(after_help = "Example: vopl2rs fmt *.vopl")]
    Fmt {
        /// With `-`, standard input goes to standard output
        #[arg(required = true, value_hint = ValueHint::FilePath)]
        scripts: Vec<PathBuf>,
        /// Change nothing, and fail if a script would change
        #[arg(long)]
        check: bool,
    },
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Some editors pass this; it changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Find or empty the build cache
    #[command(subcommand)]
    Cache(CacheCommand),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Run {
    /// Use the stack machine, which starts at once and needs no Rust toolchain
    #[arg(long)]
    pub vm: bool,
    /// Compile the script, even where the stack machine seems quicker
    #[arg(long, conflicts_with = "vm")]
    pub compile: bool,
    /// Render each store in pieces, so that the same command goes on after a crash
    #[arg(long, value_enum, value_name = "ENGINE")]
    pub on: Option<Engine>,
    /// How many pieces [default: 16, or fewer for a short video and more for a long one]
    #[arg(long, requires = "on", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub pieces: Option<u32>,
    /// The folder in which finished pieces wait [default: vopl-work]
    #[arg(long, requires = "on", value_name = "DIR")]
    pub work: Option<PathBuf>,
    /// Options for `parallel` or `sbatch`
    #[arg(
        long,
        requires = "on",
        value_name = "OPTIONS",
        allow_hyphen_values = true
    )]
    pub engine_options: Option<String>,
    /// The script, and then its own arguments
    #[arg(required = true, trailing_var_arg = true, value_names = ["SCRIPT", "ARGS"], num_args = 1.., value_hint = ValueHint::FilePath)]
    pub words: Vec<OsString>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Engine {
    /// This machine, one piece after another
    Local,
    /// GNU Parallel, here or through ssh
    Parallel,
    /// A Slurm job array
    Slurm,
}

#[derive(Args)]
pub struct Preview {
    pub script: PathBuf,
    /// The picture to write
    #[arg(short, long, value_name = "PICTURE")]
    pub output: PathBuf,
    /// Show this frame alone, at full size
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i32).range(0..))]
    pub frame: Option<i32>,
    /// Render again whenever the script or a file that it reads is saved
    #[arg(long)]
    pub watch: bool,
    /// Be one rendering of a watch, and end once an input has changed
    #[arg(long, hide = true)]
    pub until_stale: bool,
    /// The script's own arguments; put `--` before any that start with a dash
    #[arg(allow_negative_numbers = true, value_hint = ValueHint::FilePath)]
    pub args: Vec<OsString>,
}

#[derive(Args, Clone)]
pub struct View {
    /// A script, or a media file to show as it is
    pub script: PathBuf,
    /// The port on 127.0.0.1 [default: a free one]
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,
    /// Only print the address
    #[arg(long)]
    pub no_open: bool,
    /// Be the process that runs the script for another
    #[arg(long, hide = true)]
    pub renderer: bool,
    /// The script's own arguments; put `--` before any that start with a dash
    #[arg(allow_negative_numbers = true, value_hint = ValueHint::FilePath)]
    pub args: Vec<OsString>,
}

#[derive(Subcommand)]
pub enum CacheCommand {
    /// Remove all that has been built
    #[command(alias = "clean")]
    Clear,
    /// Print the cache's folder
    Dir,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    Rust,
    Stack,
    Kernels,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}
