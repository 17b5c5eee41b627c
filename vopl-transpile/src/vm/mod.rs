//! The second back end: code is assembled into stack code, which a machine runs on the same
//! runtime.

mod assemble;
mod assemble_expr;
mod effects;
mod instruction;
mod lanes;
mod listing;
mod loads;
mod machine;
mod nodes;
mod paths;
mod read;
mod read_instruction;
mod recipes;
mod strips;
mod thunks;
mod typing;
mod value;
mod verify;
mod videos;
mod words;

pub use assemble::assemble;
pub use instruction::StackCode;

use crate::code::StoresToStdout;
use machine::Machine;
use std::sync::Arc;
use vopl_runtime::script::{self as rt, Result};

impl StackCode {
    /// Runs the script.
    pub fn run(self) -> Result<()> {
        // A dry run stores nothing, to standard output or elsewhere.
        if !rt::is_dry_run() {
            self.announce_stores();
        }
        let keeps_recipes = rt::is_dry_run() && self.analyses_videos();
        let mut machine = Machine::new(Arc::new(self));
        machine.keeps_recipes = keeps_recipes;
        machine.start()
    }

    fn announce_stores(&self) {
        for when in &self.console.stores_to_stdout {
            match *when {
                StoresToStdout::Always => rt::print_to_stderr(),
                StoresToStdout::IfArgument(number) => rt::stores_to_argument(number),
            }
        }
        if !self.console.stores_files {
            rt::stores_no_file();
        }
    }
}
