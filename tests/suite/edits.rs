//! The edit statements against a plain list of frames.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use vopl_runtime::{Frame, Video};

vopl_macro::vopl! {
    void cut(video v, int a, int b) { delete v from a to b; }
    void append(video v, video w, int a, int b) { copy w from a to b to v; }
    void append_own(video v, int a, int b) { copy v from a to b to v; }
    void put(video v, video w, int n) { insert w into v after n; }
    void put_own(video v, int n) { insert v into v after n; }
    void mark(video v, int a, int b) { update v from a to b { this(0, 0) = (this(0, 0) + v[frame - 1](0, 0) + frame) % 256; } }
    void backwards(video v, int a, int b) { v = reverse(trim(v, a, b)) + repeat(v, 2); }
}

fn lumas(video: &Video) -> Vec<u8> {
    (0..video.frame_count().unwrap())
        .map(|index| video.frame(index).unwrap().plane(0).unwrap()[0])
        .collect()
}

/// `None` if the statement must fail.
fn expected(kind: u8, own: &[u8], other: &[u8], a: i32, b: i32) -> Option<Vec<u8>> {
    let range = |list: &[u8]| {
        (0 <= a && a <= b + 1 && b < list.len() as i32).then(|| a as usize..(b + 1) as usize)
    };
    let after = (-1 <= a && a < own.len() as i32).then(|| (a + 1) as usize);
    Some(match kind {
        0 => [&own[..range(own)?.start], &own[range(own)?.end..]].concat(),
        1 => [own, &other[range(other)?]].concat(),
        2 => [own, &own[range(own)?]].concat(),
        3 => [&own[..after?], other, &own[after?..]].concat(),
        4 => [&own[..after?], own, &own[after?..]].concat(),
        5 => {
            let range = range(own)?;
            (0..own.len())
                .map(|n| {
                    if range.contains(&n) {
                        own[n]
                            .wrapping_add(own[n.saturating_sub(1)])
                            .wrapping_add(n as u8)
                    } else {
                        own[n]
                    }
                })
                .collect()
        }
        _ => own[range(own)?]
            .iter()
            .rev()
            .chain(own)
            .chain(own)
            .copied()
            .collect(),
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn edits_act_as_on_a_list(steps in prop::collection::vec((0..7_u8, 0..2_usize, -2..9, -2..14), 1..12)) {
        let mut lists = [(0..8).collect::<Vec<u8>>(), Vec::new()];
        let mut videos = lists.clone().map(|list| Video::from_frames(list.iter().map(|&luma| Frame::new(1, 1, "gray", &[&[luma]]).unwrap()), (25, 1)).unwrap());
        for (kind, target, a, b) in steps {
            let mut other = videos[1 - target].clone();
            let before = videos[target].clone();
            let video = &mut videos[target];
            let outcome = match kind {
                0 => cut(video, a, b),
                1 => append(video, &mut other, a, b),
                2 => append_own(video, a, b),
                3 => put(video, &mut other, a),
                4 => put_own(video, a),
                5 => mark(video, a, b),
                _ => backwards(video, a, b),
            };
            prop_assert_eq!(&lumas(&before), &lists[target], "a copy has changed");
            let expected = expected(kind, &lists[target], &lists[1 - target], a, b);
            prop_assert_eq!(outcome.is_ok(), expected.is_some());
            lists[target] = expected.unwrap_or(lists[target].clone());
            prop_assert_eq!(&lumas(video), &lists[target]);
            prop_assert_eq!(&lumas(&other), &lists[1 - target]);
        }
    }
}
