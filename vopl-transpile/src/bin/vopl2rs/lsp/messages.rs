//! Errors and warnings, with their quick fixes.

use super::client::Client;
use super::protocol::range_of;
use super::workspace::Workspace;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use vopl_transpile::internal::{Diagnostic, Sources, Span};

/// Without this capability, a client takes only commands in answer to a request for fixes.
pub const FIXES: &str = "/codeAction/codeActionLiteralSupport";

/// The messages of each file, by its URI.
#[derive(Default)]
pub struct Messages(BTreeMap<String, Vec<Message>>);

struct Message {
    diagnostic: Value,
    action: Option<Value>,
}

impl Messages {
    /// A document that another includes is judged as part of that one.
    pub fn of(workspace: &Workspace) -> Self {
        let compiled = workspace
            .uris()
            .filter_map(|uri| Some((uri, workspace.compile(uri, false)?)));
        let compiled: Vec<_> = compiled.collect();
        let mut all = Self(
            workspace
                .uris()
                .map(|uri| (uri.clone(), Vec::new()))
                .collect(),
        );
        let includes = |sources: &Sources| -> BTreeSet<String> {
            let files = sources.files[1..].iter().filter(|file| !file.is_prelude);
            files
                .map(|file| workspace.uri_of(file.name.as_ref()))
                .collect()
        };
        let includes: Vec<_> = compiled
            .iter()
            .map(|(uri, own)| (*uri, includes(&own.sources)))
            .collect();
        for ((uri, compilation), (_, own)) in compiled.iter().zip(&includes) {
            // In a cycle each includes the other, and both must be told.
            if includes
                .iter()
                .any(|(other, theirs)| theirs.contains(*uri) && !own.contains(*other))
            {
                continue;
            }
            let sources = &compilation.sources;
            let in_script = |found: &&Diagnostic| !sources.file(found.span).is_prelude;
            for found in compilation.diagnostics.iter().filter(in_script) {
                all.add(found, sources, workspace);
                if let Some(pointer) = pointer_to(found, sources) {
                    all.add(&pointer, sources, workspace);
                }
            }
        }
        all
    }

    /// The parameters of a notification for each file. Those that had messages `before` and have
    /// none now get one too.
    pub fn notices<'a>(&'a self, before: &'a Self) -> impl Iterator<Item = Value> {
        let uris: BTreeSet<_> = self.0.keys().chain(before.0.keys()).collect();
        uris.into_iter().map(|uri| {
            let messages = self.0.get(uri).into_iter().flatten();
            let diagnostics: Vec<_> = messages.map(|message| &message.diagnostic).collect();
            json!({ "uri": uri, "diagnostics": diagnostics })
        })
    }

    /// The fixes on the lines of a request's range.
    pub fn actions(&self, client: &Client, params: &Value) -> Option<Value> {
        let kinds = params["context"]["only"].as_array();
        let is_wanted = kinds.is_none_or(|kinds| kinds.contains(&json!("quickfix")));
        if !is_wanted || !client.supports(FIXES) {
            return None;
        }
        let offered = |mut action: Value| {
            if client.supports("/codeAction/isPreferredSupport") {
                action["isPreferred"] = json!(true);
            }
            action
        };
        let lines = |range: &Value| ["start", "end"].map(|edge| range[edge]["line"].as_u64());
        let [first, last] = lines(&params["range"]);
        let is_near = |message: &&Message| {
            let [start, end] = lines(&message.diagnostic["range"]);
            start <= last && first <= end
        };
        let messages = self.0.get(params["textDocument"]["uri"].as_str()?)?;
        Some(
            messages
                .iter()
                .filter(is_near)
                .filter_map(|message| message.action.clone())
                .map(offered)
                .collect(),
        )
    }

    fn add(&mut self, found: &Diagnostic, sources: &Sources, workspace: &Workspace) {
        let uri = workspace.uri_at(found.span, sources);
        let hint = found.hint.as_ref().map(|hint| format!("\nhelp: {hint}"));
        let diagnostic = json!({
            "range": range_of(found.span, sources),
            "severity": if found.is_error { 1 } else { 2 },
            "source": "vopl",
            "message": format!("{}{}", found.message, hint.unwrap_or_default()),
        });
        let action = found.fix.as_ref().map(|fix| {
            let verb = if fix.span.start == fix.span.end {
                "Insert"
            } else {
                "Change to"
            };
            let edit = json!({ "range": range_of(fix.span, sources), "newText": fix.text });
            json!({
                "title": format!("{verb} `{}`", fix.text.trim()),
                "kind": "quickfix",
                "diagnostics": [diagnostic],
                "edit": { "changes": { &uri: [edit] } },
            })
        });
        let messages = self.0.entry(uri).or_default();
        // Two scripts may include one file.
        if messages
            .iter()
            .all(|message| message.diagnostic != diagnostic)
        {
            messages.push(Message { diagnostic, action });
        }
    }
}

/// For an error in an include, one at the script's line that names the file, or else its first
/// `#include`.
fn pointer_to(found: &Diagnostic, sources: &Sources) -> Option<Diagnostic> {
    let script = &sources.files[0];
    let file = sources.file(found.span);
    if !found.is_error || file.base == 0 {
        return None;
    }
    let name = std::path::Path::new(&file.name).file_name()?.to_str()?;
    let (start, len) = match script.text.find(&format!("{name}\"")) {
        Some(start) => (start, name.len()),
        None => (
            script.text.to_ascii_lowercase().find("include")?,
            "include".len(),
        ),
    };
    let span = Span {
        start,
        end: start + len,
    };
    let line = sources.line(found.span);
    Some(Diagnostic::error(
        span,
        format!("in `{name}`, line {line}: {}", found.message),
    ))
}
