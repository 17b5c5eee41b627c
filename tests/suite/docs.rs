//! The manual's examples compile, and it leaves out nothing. Its Rust runs from
//! `tests/doctests.rs`.

use crate::support::{Sandbox, files_in, text_of};

fn compiles(code: &str) {
    let script = if code.contains("void main()") {
        code.to_owned()
    } else {
        format!("void main() {{ video v, w; sound m;\n{{ {code}\n}}\n}}")
    };
    if let Err(errors) = vopl_transpile::translate("example.vopl", &script) {
        panic!("{errors}");
    }
}

fn scripts(page: &str) -> Vec<&str> {
    page.split("```c\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect()
}

#[test]
fn every_script_compiles() {
    let pages: Vec<_> = files_in("docs")
        .iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .map(text_of)
        .chain([text_of("README.md")])
        .collect();
    let migrating = text_of("docs/migrating.md");
    let cells = migrating
        .lines()
        .filter_map(|line| Some(line.strip_suffix("` |")?.rsplit_once("| `")?.1));
    assert!(
        pages
            .iter()
            .flat_map(|page| scripts(page))
            .chain(cells)
            .map(compiles)
            .count()
            > 25
    );
}

#[test]
fn help_prints_each_built_in_s_entry() {
    let sandbox = Sandbox::new();
    let index = sandbox.call(&["help", "builtins"]).ok();
    for name in vopl_transpile::internal::builtin_names() {
        assert!(index.split_whitespace().any(|word| word == name), "{name}");
        let entry = sandbox.call(&["help", &name]).ok();
        let (head, example) = entry.split_once("Example:\n").expect(&name);
        let call = format!("{name}(");
        assert!(
            head.starts_with(&call) && example.contains(&call),
            "{entry}"
        );
        assert!(!head.contains("]("), "{entry}");
    }
    let rotate = sandbox.call(&["help", "Rotate"]).ok();
    assert!(rotate.starts_with("rotate(video: video, turns: int = 1) -> video\n    Turned"));
    sandbox.call(&["help", "now"]).fails(&["docs/language.md"]);
    assert!(sandbox.call(&["help", "run"]).ok().contains("--vm"));
    sandbox
        .call(&["help", "stabilize"])
        .fails(&["did you mean `stabilise`?"]);
}

/// As GitHub makes them.
fn anchors(page: &str) -> Vec<String> {
    let mut anchors = Vec::new();
    for (_, title) in page
        .lines()
        .filter(|line| line.starts_with('#'))
        .filter_map(|line| line.split_once("# "))
    {
        let mut anchor = title.to_lowercase().replace(' ', "-");
        anchor.retain(|own| own.is_alphanumeric() || "-_".contains(own));
        if anchors.contains(&anchor) {
            anchor += "-1";
        }
        anchors.push(anchor);
    }
    anchors
}

#[test]
fn every_link_leads_somewhere() {
    let pages = files_in("docs").into_iter().chain(files_in(""));
    for page in pages.filter(|path| path.extension().is_some_and(|own| own == "md")) {
        let text = text_of(&page);
        // Code has `v[n](r, c)`.
        let prose = String::from_iter(text.split('`').step_by(2));
        for rest in prose.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match name {
                "" => page.clone(),
                _ if name.contains("://") => continue,
                _ => page.with_file_name(name),
            };
            let is_there = target.exists()
                && (anchor.is_empty() || anchors(&text_of(target)).iter().any(|own| own == anchor));
            assert!(is_there, "{}: {link}", page.display());
        }
    }
}

#[test]
fn the_editor_grammar_has_every_keyword() {
    let grammar: serde_json::Value =
        serde_json::from_str(&text_of("editors/vopl.tmLanguage.json")).unwrap();
    let patterns = grammar["patterns"].to_string().replace("\\\\b", " ");
    let parser = text_of("vopl-transpile/src/parse/vopl.pest");
    for word in parser
        .split("^\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap())
        .filter(|word| word.len() > 1 && word.chars().all(char::is_alphabetic))
    {
        assert!(
            patterns
                .split(|character: char| !character.is_alphabetic())
                .any(|known| known == word),
            "{word}"
        );
    }
}
