//! Races VOPL against its peers, and measures what docs/performance.md reports.
//!
//! `cargo bench` runs it all; `cargo bench -- race blur` runs one section, for one workload.

#[cfg(unix)]
#[path = ""]
mod sections {
    pub mod copying;
    pub mod edit;
    pub mod filters;
    pub mod growth;
    pub mod hosting;
    pub mod jobs;
    pub mod kernels;
    pub mod latency;
    pub mod motion;
    pub mod pieces;
    pub mod race;
    pub mod scale;
    pub mod scenes;
    pub mod setup;
    pub mod sound;
    pub mod timing;
    pub mod verifying;
    pub mod viewing;
    pub mod workloads;
}

#[cfg(unix)]
#[path = "../support/mod.rs"]
mod support;

#[cfg(not(unix))]
fn main() {
    eprintln!("The benchmark needs a Unix system.");
}

#[cfg(unix)]
fn main() {
    use sections::filters::{self, Filter};
    use sections::{
        copying, edit, growth, hosting, jobs, kernels, latency, motion, pieces, race, scale,
        scenes, setup::Setup, sound, verifying, viewing, workloads::WORKLOADS,
    };

    let words: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    if let [mode, name] = &words[..]
        && mode == kernels::CHILD
    {
        return kernels::time_one(name);
    }
    // A child's peak memory is never reported below this process's own, which the race raises.
    let sections = [
        "scale",
        "filters",
        "race",
        "kernels",
        "edit",
        "scenes",
        "sound",
        "hosting",
        "motion",
        "jobs",
        "growth",
        "copying",
        "verifying",
        "pieces",
        "viewing",
        "latency",
    ];
    let is_chosen = |name: &str, among: &[&str]| {
        words.iter().any(|word| word == name)
            || !words.iter().any(|word| among.contains(&word.as_str()))
    };
    let names = WORKLOADS.each_ref().map(|workload| workload.name);
    let workloads: Vec<_> = WORKLOADS
        .iter()
        .filter(|workload| is_chosen(workload.name, &names))
        .collect();
    let filters = Filter::all();
    let names: Vec<_> = filters.iter().map(|filter| filter.name.as_str()).collect();
    let filters: Vec<_> = filters
        .iter()
        .filter(|filter| is_chosen(&filter.name, &names))
        .collect();
    let setup = Setup::new();
    for section in sections
        .into_iter()
        .filter(|section| is_chosen(section, &sections))
    {
        match section {
            "filters" => filters::report(&setup, &filters),
            "race" => race::report(&setup, &workloads),
            "kernels" => kernels::report(&setup, &workloads),
            "scenes" => scenes::report(&setup),
            "sound" => sound::report(&setup),
            "hosting" => hosting::report(&setup),
            "motion" => motion::report(&setup),
            "jobs" => jobs::report(&setup),
            "growth" => growth::report(&setup),
            "copying" => copying::report(&setup),
            "verifying" => verifying::report(&setup),
            "pieces" => pieces::report(&setup),
            "viewing" => viewing::report(&setup),
            "edit" => edit::report(&setup),
            "scale" => scale::report(&setup),
            _ => latency::report(&setup),
        }
    }
}
