//! The answers to requests about one document. `None` stands for an empty answer.

use super::client::{Client, Markup};
use super::protocol::{offset_of, path_of, position_of, range_of};
use super::workspace::Workspace;
use serde_json::{Value, json};
use vopl_transpile::internal::{Explanation, Signature, Symbol, SymbolKind};

pub fn completion(workspace: &Workspace, client: &Client, params: &Value) -> Option<Value> {
    let markup = client.markup("/completion/completionItem/documentationFormat");
    let item = |(rank, symbol): (usize, Symbol)| {
        let kind = match symbol.kind {
            SymbolKind::Function => 3,
            SymbolKind::Field => 5,
            SymbolKind::Variable => 6,
            SymbolKind::Keyword => 14,
            SymbolKind::Type if client.knows_completion_kind(22) => 22,
            SymbolKind::Type => 7,
        };
        json!({
            "label": symbol.name,
            "kind": kind,
            "detail": symbol.detail.lines().next(),
            "documentation": markup.documentation(&symbol.summary),
            "sortText": format!("{rank:05}"),
        })
    };
    Some(
        workspace
            .draft(params)?
            .completions()
            .into_iter()
            .enumerate()
            .map(item)
            .collect(),
    )
}

pub fn hover(workspace: &Workspace, client: &Client, params: &Value) -> Option<Value> {
    let markup = client.markup("/hover/contentFormat");
    let Some(symbol) = workspace.draft(params)?.symbol() else {
        return verdict_at(workspace, markup, params);
    };
    let code = match symbol.kind {
        SymbolKind::Function | SymbolKind::Type => symbol.detail,
        SymbolKind::Variable | SymbolKind::Field if symbol.name != "this" => {
            format!("{}: {}", symbol.name, symbol.detail)
        }
        _ => symbol.name,
    };
    let text = format!("{}\n{}", markup.code(&code), symbol.summary);
    Some(json!({ "contents": markup.content(text.trim_end()) }))
}

pub fn signature_help(workspace: &Workspace, client: &Client, params: &Value) -> Option<Value> {
    let markup = client.markup("/signatureHelp/signatureInformation/documentationFormat");
    let call = workspace.draft(params)?.call()?;
    let describe = |signature: &Signature| {
        let parameters = signature
            .parameters
            .iter()
            .map(|label| json!({ "label": label }));
        json!({
            "label": signature.label(),
            "documentation": markup.documentation(&signature.summary),
            "parameters": Value::from_iter(parameters),
        })
    };
    let parameters = &call.overloads[call.active].parameters;
    let argument = match parameters.last().is_some_and(|last| last == "…") {
        true => call.argument.min(parameters.len() - 1),
        false => call.argument,
    };
    Some(json!({
        "signatures": Value::from_iter(call.overloads.iter().map(describe)),
        "activeSignature": call.active,
        "activeParameter": argument,
    }))
}

pub fn definition(workspace: &Workspace, params: &Value) -> Option<Value> {
    let draft = workspace.draft(params)?;
    if let Some(name) = draft.include() {
        let path = path_of(params["textDocument"]["uri"].as_str()?).with_file_name(name);
        let start = position_of(0, "");
        return Some(
            json!({ "uri": workspace.uri_of(&path), "range": { "start": start, "end": start } }),
        );
    }
    let span = draft.symbol()?.span?;
    Some(
        json!({ "uri": workspace.uri_at(span, &draft.sources), "range": range_of(span, &draft.sources) }),
    )
}

pub fn formatting(workspace: &Workspace, params: &Value) -> Option<Value> {
    let (text, result) = workspace.formatted(params["textDocument"]["uri"].as_str()?)?;
    let range = json!({ "start": position_of(0, &text), "end": position_of(text.len(), &text) });
    Some(json!([{ "range": range, "newText": result }]))
}

/// The verdict on each update and loop, at the end of its first line.
pub fn inlay_hints(workspace: &Workspace, params: &Value) -> Option<Value> {
    let (text, verdicts) = verdicts(workspace, params)?;
    let hint = |verdict: &Explanation| {
        let start = verdict.span.start;
        let end = text[start..]
            .find('\n')
            .map_or(text.len(), |len| start + len);
        json!({
            "position": position_of(end, &text),
            "label": verdict.summary,
            "tooltip": details(verdict),
            "paddingLeft": true,
        })
    };
    Some(verdicts.iter().map(hint).collect())
}

/// The same for an editor without inlay hints.
pub fn code_lenses(workspace: &Workspace, params: &Value) -> Option<Value> {
    let (text, verdicts) = verdicts(workspace, params)?;
    let lens = |verdict: &Explanation| {
        let start = position_of(verdict.span.start, &text);
        json!({ "range": { "start": start, "end": start }, "command": { "title": verdict.summary, "command": "" } })
    };
    Some(verdicts.iter().map(lens).collect())
}

/// The whole verdict, over the statement's keyword.
fn verdict_at(workspace: &Workspace, markup: Markup, params: &Value) -> Option<Value> {
    let (text, verdicts) = verdicts(workspace, params)?;
    let offset = offset_of(&params["position"], &text);
    let is_here = |verdict: &&Explanation| {
        let start = verdict.span.start;
        let keyword = text[start..].bytes().take_while(u8::is_ascii_alphabetic);
        (start..=start + keyword.count()).contains(&offset)
    };
    let verdict = verdicts.iter().find(is_here)?;
    Some(
        json!({ "contents": markup.content(&format!("{}\n\n{}", verdict.summary, details(verdict))) }),
    )
}

/// The document's text, and the verdicts on its own statements.
fn verdicts(workspace: &Workspace, params: &Value) -> Option<(String, Vec<Explanation>)> {
    let compilation = workspace.compile(params["textDocument"]["uri"].as_str()?, true)?;
    let mut verdicts = compilation.explain();
    verdicts.retain(|verdict| compilation.sources.file(verdict.span).base == 0);
    Some((compilation.sources.files[0].text.clone(), verdicts))
}

fn details(verdict: &Explanation) -> String {
    verdict
        .details
        .iter()
        .map(|detail| format!("- {detail}\n"))
        .collect()
}
