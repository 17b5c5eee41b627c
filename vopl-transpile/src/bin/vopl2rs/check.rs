//! `vopl2rs check`.

use crate::arguments::MessageFormat;
use crate::script::Script;
use crate::{Failure, Result, print};
use serde_json::{Value, json};
use vopl_transpile::internal::{Explanation, Sources, Span};

pub fn check(script: &Script, explain: bool, format: MessageFormat) -> Result {
    let (compilation, sources) = (&script.compilation, &script.compilation.sources);
    let explanations = if explain {
        compilation.explain()
    } else {
        Vec::new()
    };
    let text: String = if format == MessageFormat::Json {
        let diagnostics = compilation.diagnostics.iter().map(|found| {
            let severity = if found.is_error { "error" } else { "warning" };
            object(sources, found.span, json!({ "severity": severity, "message": found.message, "hint": found.hint, "rendered": found.render(sources, false) }))
        });
        let notes = explanations.iter().map(|note| {
            object(sources, note.span, json!({ "severity": "note", "message": note.summary, "details": note.details, "rendered": render(note, sources) }))
        });
        diagnostics.chain(notes).collect()
    } else {
        script.show_diagnostics();
        explanations
            .iter()
            .map(|note| render(note, sources))
            .collect()
    };
    print(text.as_bytes())?;
    if compilation.has_errors() {
        Err(Failure::Reported)
    } else {
        Ok(())
    }
}

fn render(note: &Explanation, sources: &Sources) -> String {
    note.details.iter().fold(
        format!(
            "{}: {}: {}\n",
            sources.site(note.span),
            note.subject,
            note.summary
        ),
        |text, detail| format!("{text}  {detail}\n"),
    )
}

/// One line of JSON: `fields`, and where they apply.
fn object(sources: &Sources, span: Span, mut fields: Value) -> String {
    let file = sources.file(span);
    let (line, column) = file.position(file.range(span).start);
    let (end_line, end_column) = file.position(file.range(span).end);
    fields["file"] = json!(file.name);
    for (name, number) in [
        ("line", line),
        ("column", column),
        ("end_line", end_line),
        ("end_column", end_column),
    ] {
        fields[name] = json!(number);
    }
    format!("{fields}\n")
}
