//! Functions as an editor shows them. Types are their names, as a script writes them.

use crate::builtins::varying::VARYING;
use crate::builtins::{BUILTINS, Builtin, Param};
use crate::library;
use crate::parse::ast;
use crate::source::{Sources, Span};
use crate::types::Type;
use std::sync::LazyLock;

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    /// Each as `name: type`, or `name: type = default`.
    pub parameters: Vec<String>,
    pub result: String,
    pub summary: String,
    /// Of its name; `None` for a built-in.
    pub span: Option<Span>,
}

pub static BUILT_IN: LazyLock<Vec<Signature>> = LazyLock::new(|| {
    let varying = VARYING
        .iter()
        .map(|&(name, parameters, result, summary)| Signature {
            name: name.to_owned(),
            parameters: parameters.iter().map(|&text| text.to_owned()).collect(),
            result: result.to_owned(),
            summary: summary.to_owned(),
            span: None,
        });
    let mut all: Vec<_> = varying.collect();
    let mut summaries = std::collections::HashMap::new();
    for builtin in BUILTINS.iter().filter(|builtin| !builtin.name.is_empty()) {
        if !builtin.summary.is_empty() {
            summaries.insert(builtin.name, builtin.summary.trim());
        }
        // Those without one are the cases of a built-in whose types vary.
        all.extend(
            summaries
                .get(builtin.name)
                .map(|summary| Signature::of_row(builtin, summary)),
        );
    }
    let mut sources = Sources::default();
    for function in library::public_functions(&mut sources) {
        let mut signature = Signature::of(&function, &sources);
        signature.span = None;
        for parameter in &mut signature.parameters {
            *parameter = parameter.replace(" double", " number");
        }
        // It takes a video too, and then gives one.
        if signature.result == "sound" && signature.accepts("sound") {
            signature.result = "T".to_owned();
            for parameter in &mut signature.parameters {
                *parameter = parameter.replace(": sound", ": sound or video");
            }
        }
        all.push(signature);
    }
    all
});

impl Signature {
    pub fn of(function: &ast::Function, sources: &Sources) -> Self {
        let parameter = |(parameter, ty): (&ast::Parameter, String)| {
            let default = parameter
                .default
                .as_ref()
                .map(|value| sources.text(value.span));
            let animated = parameter.animated.map_or("", |_| "animated ");
            described(&parameter.name.text, &format!("{animated}{ty}"), default)
        };
        let parameters = (function.parameters.iter()).zip(parameter_types(function, sources));
        Self {
            name: function.name.text.clone(),
            parameters: parameters.map(parameter).collect(),
            result: type_name(&function.result, &[], sources),
            summary: comment_above(function.name.span, sources),
            span: Some(function.name.span),
        }
    }

    fn of_row(builtin: &Builtin, summary: &str) -> Self {
        let parameter = |(position, param): (usize, &Param)| {
            let ty = match builtin.default(position) {
                Some("true" | "false") => "bool".to_owned(),
                _ => param.name(built_in_name),
            };
            described(builtin.labels[position], &ty, builtin.default(position))
        };
        Self {
            name: builtin.name.to_owned(),
            parameters: builtin.params.iter().enumerate().map(parameter).collect(),
            result: built_in_name(&builtin.result.ty()),
            summary: summary.to_owned(),
            span: None,
        }
    }

    /// As in `trim(text: string) -> string`.
    pub fn label(&self) -> String {
        let call = format!("{}({})", self.name, self.parameters.join(", "));
        match self.result.as_str() {
            "void" => call,
            result => format!("{call} -> {result}"),
        }
    }

    /// The name and the rest of each parameter that a call may name.
    pub fn named_parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        let with_defaults = self.parameters.iter().filter(|own| own.contains(" = "));
        with_defaults.filter_map(|own| own.split_once(": "))
    }

    /// Whether there is a place for so many arguments.
    pub fn takes(&self, count: usize) -> bool {
        count <= self.parameters.len() || self.parameters.last().is_some_and(|last| last == "…")
    }

    /// Whether its first argument may have this type.
    pub fn accepts(&self, ty: &str) -> bool {
        self.accepts_at(0, ty)
    }

    pub fn accepts_at(&self, position: usize, ty: &str) -> bool {
        let is_number = ["bool", "int", "long", "float", "double"].contains(&ty);
        let wanted = self.parameters.get(position);
        let wanted = wanted.and_then(|own| own.split(" = ").next()?.split_once(": "));
        wanted.is_some_and(|(_, wanted)| match wanted.trim_start_matches("animated ") {
            "sound or video" => ["sound", "video"].contains(&ty),
            "any" => true,
            "T" if is_number || ty == "time" => true,
            "T" if self.name == "lerp" => ["point", "pixel"].contains(&ty),
            // Only a conversion takes text.
            "T" => self.result != "T" && ["char", "string"].contains(&ty),
            "number" => is_number,
            "list" => element_of(ty).is_some(),
            "frames or time" => ["int", "time"].contains(&ty),
            wanted => wanted == ty,
        })
    }

    /// The type of a call whose first argument has type `first`.
    pub fn result_for(&self, first: Option<&str>) -> Option<String> {
        match self.result.as_str() {
            "T" => first.map(str::to_owned),
            "item" => element_of(first?),
            result => Some(result.to_owned()),
        }
    }
}

fn described(name: &str, ty: &str, default: Option<&str>) -> String {
    match default {
        Some(default) => format!("{name}: {ty} = {default}"),
        None => format!("{name}: {ty}"),
    }
}

fn built_in_name(ty: &Type) -> String {
    match ty {
        &Type::PIXEL => "pixel".to_owned(),
        &Type::POINT => "point".to_owned(),
        &Type::TIME => "time".to_owned(),
        Type::List(element) => format!("list<{}>", built_in_name(element)),
        _ => ty.name(&crate::tree::Program::default()),
    }
}

/// `dimensions` are those that follow the variable's name.
pub fn type_name(ty: &ast::Type, dimensions: &[ast::Dimension], sources: &Sources) -> String {
    let base = match &ty.element {
        Some(element) => format!("list<{}>", type_name(element, &[], sources)),
        None if ty.name.key() == "image" => "video".to_owned(),
        None => ty.name.key(),
    };
    let dimensions = dimensions.iter().chain(&ty.dimensions);
    dimensions.fold(base, |name, dimension| {
        name + sources.text(dimension.span).trim()
    })
}

/// A parameter without a type has that of the one before.
pub fn parameter_types(function: &ast::Function, sources: &Sources) -> Vec<String> {
    let mut base = None;
    let mut types = Vec::new();
    for parameter in &function.parameters {
        base = parameter.ty.as_ref().or(base);
        types.push(base.map_or("?".to_owned(), |base| {
            type_name(base, &parameter.dimensions, sources)
        }));
    }
    types
}

/// Of a list or an array.
pub fn element_of(ty: &str) -> Option<String> {
    if !ty.ends_with(']') {
        return Some(ty.strip_prefix("list<")?.strip_suffix('>')?.to_owned());
    }
    let base_end = ty.rfind('>').unwrap_or(0);
    let (base, dimensions) = ty.split_at(base_end + ty[base_end..].find('[')?);
    Some(format!("{base}{}", dimensions.split_once(']')?.1))
}

/// The `//` lines directly above the line of `span`, as one text.
pub fn comment_above(span: Span, sources: &Sources) -> String {
    let file = sources.file(span);
    let before = file.text[..file.range(span).start].rsplit('\n').skip(1);
    let comments = before.map_while(|line| Some(line.trim().strip_prefix("//")?.trim()));
    let mut lines: Vec<_> = comments.collect();
    lines.reverse();
    lines.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_is_described_and_no_other() {
        let described = BUILT_IN
            .iter()
            .filter(|signature| signature.summary.ends_with('.'));
        let names = described.map(|signature| signature.name.clone()).collect();
        assert_eq!(crate::check::builtin_names(), names);
    }

    /// As the manual lists them: overloads that say the same share an item.
    fn listed(name: &str) -> String {
        let overloads = Vec::from_iter(BUILT_IN.iter().filter(|own| own.name == name));
        let item = |alike: &[&Signature]| {
            let labels = alike.iter().map(|own| format!("`{}`\\\n  ", own.label()));
            format!("- {}{}\n", String::from_iter(labels), alike[0].summary)
        };
        let items = overloads.chunk_by(|a, b| a.summary == b.summary);
        items.map(item).collect()
    }

    #[test]
    fn the_manual_has_an_entry_for_each_built_in_as_it_is() {
        let manual = include_str!(concat!("../../", env!("BUILT_INS_MANUAL")));
        let manual = manual.replace('\r', "");
        let mut names = std::collections::BTreeSet::new();
        for entry in manual.split("\n### ").skip(1) {
            let (name, text) = entry.split_once("\n\n").unwrap();
            let wanted = listed(name) + "\n";
            assert!(
                text.starts_with(&wanted),
                "`{name}` should start:\n{wanted}"
            );
            let example = text.split("```").nth(1).unwrap_or_default();
            assert!(
                example.contains(&format!("{name}(")),
                "`{name}` has no example"
            );
            assert!(
                manual.contains(&format!("[{name}](#{name}")),
                "`{name}` is not in the index"
            );
            assert!(names.insert(name.to_owned()), "`{name}` has two entries");
        }
        assert_eq!(names, crate::check::builtin_names());
    }

    #[test]
    fn the_outermost_dimension_goes_first() {
        let types = ["int[2][3]", "list<int[2]>", "list<int[2]>[4]", "int"];
        let elements = [Some("int[3]"), Some("int[2]"), Some("list<int[2]>"), None];
        assert_eq!(
            types.map(element_of),
            elements.map(|ty| ty.map(str::to_owned))
        );
    }
}
