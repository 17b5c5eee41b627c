//! The parts of the runtime that a program is built with.

use std::collections::BTreeSet;
use std::path::Path;
use vopl_runtime::script as rt;
use vopl_transpile::internal::Needs;

/// Some of the runtime's cargo features.
#[derive(Clone, Hash, PartialEq)]
pub struct Features(BTreeSet<String>);

impl Features {
    /// Enough for a run with these arguments that uses these files, or with `None`, any. With
    /// fonts or SVG there is little to leave out, so that gives `None`, for all features.
    pub fn for_run(needs: &Needs, files: Option<&[&Path]>, arguments: &[&Path]) -> Option<Self> {
        let mut features = needs.features.clone();
        features.insert("progress");
        if files.is_none_or(|files| files.iter().copied().any(rt::is_picture)) {
            // A picture is stored in square pixels.
            features.extend(["pictures", "resize"]);
        }
        if files.is_none_or(|files| files.iter().copied().any(rt::is_edit_list)) {
            features.insert("interchange");
        }
        let names = features.iter().map(|name| (*name).to_owned());
        let may_draw = arguments.iter().copied().any(rt::is_drawing);
        let takes_all = may_draw || features.contains("fonts") || features.contains("svg");
        (!takes_all).then(|| Self(names.collect()))
    }

    /// The reverse of [`Features::list`].
    pub fn parse(list: &str) -> Self {
        Self(list.split(',').map(str::to_owned).collect())
    }

    /// As cargo takes them.
    pub fn list(&self) -> String {
        Vec::from_iter(self.0.iter().map(String::as_str)).join(",")
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.0.is_superset(&other.0)
    }

    /// Whether two cores build them within a minute.
    pub fn are_quick_to_build(&self) -> bool {
        ["acoustics", "pictures", "resize"]
            .iter()
            .all(|slow| !self.0.contains(*slow))
    }
}
