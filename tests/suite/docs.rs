//! The manual's examples compile, and it leaves out nothing. Its Rust runs from
//! `tests/doctests.rs`.

use crate::support::{files_in, text_of};

fn compiles(code: &str) {
    let script = if code.contains("void main()") {
        code.to_owned()
    } else {
        format!("void main() {{ video v, w;\n{code}\n}}")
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
fn every_built_in_is_described() {
    let page = text_of("docs/builtins.md");
    let names = vopl_transpile::internal::builtin_names();
    assert!(names.len() > 60);
    assert_eq!(
        names
            .into_iter()
            .filter(|name| !page.contains(&format!("`{name}(")))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn the_library_s_comments_are_the_manual_s() {
    let page = text_of("docs/builtins.md");
    let topics = files_in("vopl-transpile/src/library").into_iter();
    for topic in topics.filter(|path| path.extension().is_some_and(|own| own == "vopl")) {
        for [above, line] in Vec::from_iter(text_of(topic).lines()).array_windows() {
            let name = line.split_once('(').map_or("_", |(head, _)| head);
            if line.starts_with(char::is_alphabetic) && !name.ends_with('_') {
                let comment = above.strip_prefix("// ").expect(line);
                assert!(page.contains(&format!("| {comment} |")), "{line}");
            }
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
