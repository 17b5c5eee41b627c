//! What a script takes from the runtime, so that a first run need not wait for all of it.

use super::origins::origins;
use crate::builtins::{Builtin, Param};
use crate::tree::{Edit, Expr, Function, Op, Program, StmtKind, each_expr, each_stmt};
use crate::types::Type;
use std::collections::BTreeSet;

/// The runtime's features, with the built-ins that have no other sign of needing them.
const FEATURES: [(&str, &str); 8] = [
    (
        "acoustics",
        "spectrum offset sync sync_sound filter_sound denoise_speech",
    ),
    ("draw", "pixel_of_string"),
    (
        "files",
        "files exists stem extension folder read_text lines read_csv write_text append_text write_csv format lut",
    ),
    ("fonts", "label text_in_font subtitles captions word_rows"),
    (
        "interchange",
        "json_cells json_string json_number write_json_parts",
    ),
    ("svg", "open_at_size"),
    ("loudness", "loudness loudness_and_peak"),
    (
        "resize",
        "resize fit cover zoom zoom_by zoom_about zoom_between draw_image",
    ),
];

pub struct Needs {
    /// Whether the script or an include has an `update`. Those of built-ins do not count,
    /// unless they go through a sound sample by sample, or estimate motion.
    pub has_own_update: bool,
    /// That takes the stack machine longer than any build, even on a small file.
    pub estimates_motion: bool,
    /// A guess at how many operations its own code takes.
    pub operations: f64,
    /// Of the runtime. `pictures` is never among them, since it depends on the files.
    pub features: BTreeSet<&'static str>,
    /// The names of the videos that it may load or store, apart from its arguments. `None` if it
    /// computes any.
    pub names: Option<Vec<String>>,
}

impl Needs {
    pub fn of(program: &Program, facts: &super::Facts) -> Self {
        // Every estimate goes through this function of the library.
        let is_estimator = |own: &Function| own.is_prelude && own.name == "flow_";
        let estimates_motion = reaches(program, |expr| {
            expr.callee().is_some_and(|id| is_estimator(&program[id]))
        });
        let mut has_own_update = estimates_motion || reaches(program, |expr| expr.ty == Type::Pass);
        for function in program.functions.iter().filter(|own| !own.is_prelude) {
            each_stmt(&function.body, &mut |stmt| {
                has_own_update |= matches!(stmt.kind, StmtKind::Update(_));
            });
        }
        let mut features = BTreeSet::new();
        let (mut loaded, mut stored) = (Vec::new(), Vec::new());
        for block in program.blocks() {
            each_expr(block, &mut |expr| {
                features.extend(feature(expr));
                match expr.op {
                    Op::Edit(Edit::Store) => stored.push(&expr.args[1]),
                    _ => loaded.extend(loaded_name(expr)),
                }
            });
        }
        let [loaded, stored] = [loaded, stored].map(|names| literals(origins(program, names)));
        let is_drawing = |name: &String| name.to_ascii_lowercase().ends_with(".svg");
        if loaded
            .as_ref()
            .is_none_or(|names| names.iter().any(is_drawing))
        {
            features.insert("svg");
        }
        Self {
            has_own_update,
            estimates_motion,
            operations: super::work::operations(program, facts),
            features,
            names: loaded
                .zip(stored)
                .map(|(loaded, stored)| [loaded, stored].concat()),
        }
    }
}

/// Whether the script, or what it calls, has such an expression. `normalise` does not count, since most
/// sound needs no limiting.
fn reaches(program: &Program, is_sought: impl Fn(&Expr) -> bool) -> bool {
    let mut pending = Vec::from_iter(program.functions.iter().filter(|own| !own.is_prelude));
    let (mut seen, mut found) = (BTreeSet::new(), false);
    while let Some(function) = pending.pop() {
        each_expr(&function.body, &mut |expr| {
            found |= is_sought(expr);
            let callee = expr.callee().filter(|&callee| seen.insert(callee));
            pending.extend(
                callee
                    .map(|callee| &program[callee])
                    .filter(|own| own.name != "normalise"),
            );
        });
    }
    found
}

fn feature(expr: &Expr) -> Option<&'static str> {
    let listed = |builtin: &Builtin| {
        let has_it = |functions: &str| functions.split(' ').any(|name| name == builtin.function);
        let row = FEATURES.iter().find(|(_, functions)| has_it(functions));
        row.map(|(feature, _)| *feature)
    };
    match expr.op {
        Op::Builtin(builtin) if let Some(feature) = listed(builtin) => Some(feature),
        // Where videos meet, one is scaled if their pixels differ in shape.
        Op::Builtin(builtin) if takes_several_videos(builtin) => Some("resize"),
        Op::Edit(Edit::Insert | Edit::Copy) => Some("resize"),
        _ => (expr.ty == Type::Shape).then_some("draw"),
    }
}

fn takes_several_videos(builtin: &Builtin) -> bool {
    let videos = builtin
        .params
        .iter()
        .filter(|&&param| param == Param::Video);
    videos.count() > 1 || builtin.params.contains(&Param::Videos)
}

fn loaded_name(expr: &Expr) -> Option<&Expr> {
    match expr.op {
        Op::Edit(Edit::Load { .. }) => Some(&expr.args[1]),
        Op::Builtin(builtin) if ["open", "readable"].contains(&builtin.name) => Some(&expr.args[0]),
        _ => None,
    }
}

fn literals(origins: Vec<&Expr>) -> Option<Vec<String>> {
    let mut literals = Vec::new();
    for origin in origins {
        match &origin.op {
            Op::String(text) => literals.push(text.clone()),
            Op::Builtin(builtin) if builtin.name == "arg" => {}
            _ => return None,
        }
    }
    Some(literals)
}

#[cfg(test)]
mod tests {
    use super::FEATURES;
    use crate::builtins::BUILTINS;

    #[test]
    fn each_listed_function_is_a_built_in() {
        for name in FEATURES.iter().flat_map(|(_, names)| names.split(' ')) {
            assert!(BUILTINS.iter().any(|row| row.function == name), "{name}");
        }
    }
}
