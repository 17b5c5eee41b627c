//! Every test that needs no ffmpeg.

#[path = "../support/mod.rs"]
mod support;

mod advice;
mod animation;
mod arguments;
#[cfg(unix)]
mod cache;
mod captions;
mod cases;
mod clips;
mod closures;
mod colour;
mod command_line;
mod compositing;
mod docs;
mod drawing;
mod edits;
mod examples;
mod fields;
mod files;
mod forms;
mod framing;
mod fusion;
mod generator;
mod hosts;
mod input;
mod kernels;
mod language;
mod layers;
mod looks;
mod lsp;
mod macros;
mod masks;
mod meaning;
mod meeting;
mod messages;
mod numbers;
mod passes;
mod pictures;
mod pipes;
mod profiles;
mod random;
mod release;
mod released;
mod sound_updates;
mod stack_code;
mod svg;
mod systems;
mod text_files;
mod threads;
mod time;
mod titles;
mod transitions;
mod values;
mod view;
