//! Keeps what the library's analyses of a whole video have found, so that neither a worker nor the viewer's
//! next version of a script makes them again.

use crate::context;
use crate::error::Result;
use crate::journal;
use crate::sync::lock;
use crate::video::Video;
use std::sync::{Arc, Mutex};

/// Each holds its video, and so keeps that video's files open.
const MOST_KEPT: usize = 16;

/// The most recently used last.
#[derive(Default)]
struct Analyses(Mutex<Vec<Analysis>>);

struct Analysis {
    video: Video,
    question: String,
    answer: Vec<f64>,
}

/// A hash of how a value was made, by which the viewer knows it again in a script's next version.
pub type Recipe = u64;

/// `None` unless [`with_recipe`] has given it one.
pub fn recipe_of(video: &Video) -> Option<Recipe> {
    video.recipe
}

/// An operation passes on the recipe of its input, so its result must be given a new one.
pub fn with_recipe(mut video: Video, recipe: Option<Recipe>) -> Video {
    video.recipe = recipe;
    video
}

fn have_the_same_frames(a: &Video, b: &Video) -> bool {
    a.recipe.is_some() && a.recipe == b.recipe || a.is_same_cut(b)
}

/// The viewer's versions are jobs of one run. A service should forget each job's.
fn analyses() -> Arc<Analyses> {
    match super::is_dry_run() {
        true => context::of_run(),
        false => context::of_job(),
    }
}

/// What [`remember`] was told for the same frames and question. Empty if nothing was.
pub fn recalled(video: &Video, question: &str) -> Result<Vec<f64>> {
    let known = || {
        let analyses = analyses();
        let mut analyses = lock(&analyses.0);
        let is_it =
            |own: &Analysis| own.question == question && have_the_same_frames(&own.video, video);
        let found = analyses.iter().position(is_it)?;
        analyses[found..].rotate_left(1);
        Some(analyses.last()?.answer.clone())
    };
    // A worker has the leader's answer before it analyses anything.
    match journal::is_worker() {
        true => Ok(through_journal(Vec::new())),
        false => Ok(known().map(through_journal).unwrap_or_default()),
    }
}

/// Gives the answer back.
pub fn remember(video: &Video, question: &str, answer: &[f64]) -> Result<Vec<f64>> {
    let analyses = analyses();
    let mut analyses = lock(&analyses.0);
    analyses.push(Analysis {
        video: video.clone(),
        question: question.to_owned(),
        answer: answer.to_vec(),
    });
    if analyses.len() > MOST_KEPT {
        analyses.remove(0);
    }
    Ok(through_journal(answer.to_vec()))
}

/// The leader records the numbers, and a worker gets those in their place.
fn through_journal(numbers: Vec<f64>) -> Vec<f64> {
    if journal::with(|_| ()).is_none() {
        return numbers;
    }
    let texts = journal::ask_list(|| Ok::<_, ()>(numbers.iter().map(f64::to_string).collect()));
    texts
        .iter()
        .flatten()
        .filter_map(|text| text.parse().ok())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::{recalled, remember};
    use crate::{Frame, Video};

    #[test]
    fn an_answer_is_for_one_question_about_the_same_cut() {
        let video = Video::from_fn(9, (25, 1), |_| Frame::from_rgb8(1, 1, &[0; 3])).unwrap();
        let cut = |last: i32| crate::clips::trim(&video, 2, last).unwrap();
        remember(&cut(5), "steps", &[0.1, 2.0]).unwrap();
        assert_eq!(recalled(&cut(5), "steps").unwrap(), [0.1, 2.0]);
        assert!(recalled(&cut(5), "scenes").unwrap().is_empty());
        assert!(recalled(&cut(6), "steps").unwrap().is_empty());
    }

    #[test]
    fn a_recipe_stands_for_frames_that_were_made_again() {
        let made = |recipe| {
            let video = Video::from_fn(9, (25, 1), |_| Frame::from_rgb8(1, 1, &[0; 3]));
            super::with_recipe(video.unwrap(), recipe)
        };
        for recipe in [Some(1), None] {
            remember(&made(recipe), "path", &[3.0]).unwrap();
        }
        assert_eq!(recalled(&made(Some(1)), "path").unwrap(), [3.0]);
        for other in [Some(2), None] {
            assert!(recalled(&made(other), "path").unwrap().is_empty());
        }
    }
}
