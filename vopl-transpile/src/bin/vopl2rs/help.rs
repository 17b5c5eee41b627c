//! `vopl2rs help NAME` for a built-in: its entry in the manual, as plain text.

use crate::arguments::Arguments;
use crate::{Failure, Result, print};
use clap::CommandFactory;

/// A topic starts with `##`, and an entry with `###`.
const MANUAL: &str = include_str!(concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/",
    env!("BUILT_INS_MANUAL")
));
/// The name that lists them all.
const INDEX: &str = "builtins";

/// Words of the language that a newcomer may take for built-ins.
const LANGUAGE: &str = "animated const copy delete each extern for frame if image insert list load now pi shape sound \
    store struct this update video while word";

struct Entry {
    topic: &'static str,
    name: &'static str,
    lines: Vec<&'static str>,
}

/// The `NAME` of such a command line. clap sees to any other, and to the help for a command.
pub fn wanted_name() -> Option<String> {
    let words = Vec::from_iter(std::env::args_os().skip(1));
    let [first, name] = &words[..] else {
        return None;
    };
    let name = name.to_str().filter(|_| first == "help")?;
    let is_command = name == "help" || Arguments::command().find_subcommand(name).is_some();
    (!is_command && !name.starts_with('-')).then(|| name.to_owned())
}

pub fn show(name: &str) -> Result {
    let entries = entries();
    let key = name.to_ascii_lowercase();
    let text = match entries.iter().find(|entry| entry.name == key) {
        Some(entry) => entry.plain_text(),
        None if key.replace('-', "") == INDEX => index(&entries),
        None => return Err(unknown(name, &key, &entries)),
    };
    print(text.as_bytes())
}

fn entries() -> Vec<Entry> {
    let mut entries = Vec::<Entry>::new();
    let mut topic = "";
    for line in MANUAL.lines() {
        if let Some(title) = line.strip_prefix("## ") {
            topic = title;
        } else if let Some(name) = line.strip_prefix("### ") {
            let lines = Vec::new();
            entries.push(Entry { topic, name, lines });
        } else if let Some(entry) = entries.last_mut().filter(|last| last.topic == topic) {
            entry.lines.push(line);
        }
    }
    entries
}

fn index(entries: &[Entry]) -> String {
    let row = |entries: &[Entry]| {
        let names = Vec::from_iter(entries.iter().map(|entry| entry.name));
        format!("{}:\n    {}\n", entries[0].topic, names.join(" "))
    };
    let topics = entries.chunk_by(|a, b| a.topic == b.topic);
    topics.map(row).collect()
}

fn unknown(name: &str, key: &str, entries: &[Entry]) -> Failure {
    if LANGUAGE.split(' ').any(|word| word == key) {
        return Failure::Message(format!(
            "`{name}` is a part of the language, and no built-in\n  help: docs/language.md describes it"
        ));
    }
    let distance = |entry: &&Entry| strsim::damerau_levenshtein(entry.name, key);
    let nearest = entries.iter().min_by_key(distance);
    let guess = nearest
        .filter(|entry| 3 * distance(entry) <= key.len())
        .map(|entry| format!("did you mean `{}`? ", entry.name));
    Failure::Message(format!(
        "`{name}` is no built-in and no command\n  help: {}`vopl2rs help {INDEX}` lists the built-ins",
        guess.unwrap_or_default()
    ))
}

impl Entry {
    fn plain_text(&self) -> String {
        let mut text = String::new();
        let mut is_example = false;
        for line in &self.lines {
            let plain = match *line {
                "```c" => {
                    is_example = true;
                    "Example:".to_owned()
                }
                "```" => break,
                _ if is_example => format!("    {line}"),
                _ if line.starts_with("|---") => continue,
                _ if let Some(signature) = line.strip_suffix("`\\") => {
                    signature.trim_start_matches(['-', ' ', '`']).to_owned()
                }
                _ if line.starts_with("  ") => format!("  {line}"),
                _ => without_links(line),
            };
            text += &(plain + "\n");
        }
        let topic = self.topic;
        format!(
            "{}\nMore in docs/builtins.md, under \"{topic}\".\n",
            text.trim_start()
        )
    }
}

/// A link to another page keeps that page's name.
fn without_links(line: &str) -> String {
    let parts = line
        .split_once("](")
        .and_then(|(before, rest)| Some((before.rsplit_once('[')?, rest.split_once(')')?)));
    let Some(((before, label), (target, after))) = parts else {
        return line.to_owned();
    };
    match target.split('#').next() {
        Some("") | None => format!("{before}{label}{}", without_links(after)),
        Some(page) => format!("{before}{label} (docs/{page}){}", without_links(after)),
    }
}
