//! Frames and samples pass between a Rust program and the runtime.

use crate::support::Sandbox;
use image::{DynamicImage, RgbImage, RgbaImage};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use vopl_runtime::{Error, ErrorKind, Frame, Frames, Host, Sound, Time, Video};

fn numbered(n: usize) -> Result<Frame, Error> {
    Frame::from_rgb8(1, 1, &[n as u8, 0, 0])
}

fn reds(video: &Video) -> Result<Vec<u8>, Error> {
    video.frames().map(|own| Ok(own?.to_rgb8()?[0])).collect()
}

#[test]
fn values_cross_threads() {
    fn is_shared<T: Send + Sync + std::fmt::Debug>() {}
    is_shared::<(Video, Sound, Frame, Frames, Error, Host, Time)>();
}

#[test]
fn a_closure_makes_only_the_frames_that_are_needed() -> Result<(), Error> {
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = calls.clone();
    let video = Video::from_fn(1_000_000, (30_000, 1001), move |n| {
        counted.fetch_add(1, Ordering::Relaxed);
        numbered(n)
    })?;
    assert_eq!(video.frame(999_999)?.to_rgb8()?, [63, 0, 0]);
    assert_eq!(video.frame(0)?.to_rgb8()?, [0; 3]);
    assert_eq!(calls.load(Ordering::Relaxed), 2);
    assert_eq!(video.frames().take(3).count(), 3);
    assert!(calls.load(Ordering::Relaxed) < 1000);
    assert_eq!(Video::from_fn(0, (25, 1), numbered)?.frames().count(), 0);
    Ok(())
}

#[test]
fn a_map_may_change_the_size_and_the_layout() -> Result<(), Error> {
    let video = Video::from_fn(3, (50, 1), numbered)?;
    let wider = video.map(|n, frame| {
        let red = frame.to_rgb8()?[0];
        Frame::from_rgba8(2, 1, &[red + 10, 0, 0, 255, 0, 0, 0, n as u8])
    })?;
    assert_eq!((wider.width(), wider.rate()), (2, (50, 1)));
    assert_eq!(reds(&wider)?, [10, 11, 12]);
    assert_eq!(wider.frame(2)?.to_rgba8()?[7], 2);
    let growing = video.map(|n, _| Frame::from_rgb8(n + 1, 1, &vec![0; 3 * n + 3]))?;
    let message = reds(&growing).unwrap_err().to_string();
    assert!(message.contains("2x1, after a first one of 1x1 (frame 1)"));
    Ok(())
}

#[test]
fn rgb_follows_the_tags_which_a_map_keeps() -> Result<(), Error> {
    let sandbox = Sandbox::new();
    let red = "blank(2, 2, 1, 25, \"red\").assume(\"bt709\").convert(\"yuvj420p\")";
    sandbox.run(&format!("store {red} to \"red.y4m\";")).ok();
    let video = Video::open(sandbox.path("red.y4m"))?;
    let copy = video.map(|_, frame| {
        let planes = [0, 1, 2].map(|plane| frame.plane(plane).unwrap());
        Frame::new(2, 2, "yuv420p", &planes)
    })?;
    for video in [video, copy] {
        let frame = video.frame(0)?;
        assert_eq!(frame.sample(0, 0, 0), Some(54));
        assert!(matches!(
            frame.to_rgba8()?[..4],
            [254..=255, 0..=1, 0..=1, 255]
        ));
    }
    let veiled = Frame::from_rgba8(1, 1, &[200, 100, 0, 128])?;
    assert_eq!(veiled.to_rgb8()?, [100, 50, 0]);
    assert!(Frame::from_rgb8(2, 2, &[0; 11]).is_err());
    Ok(())
}

#[test]
fn pictures_of_the_image_crate_convert_both_ways() -> Result<(), Error> {
    let picture = RgbImage::from_fn(37, 5, |x, y| [x as u8, y as u8, 7].into());
    let frame = Frame::try_from(&picture)?;
    assert_eq!(frame.sample(0, 4, 36), Some(36));
    assert_eq!(RgbImage::try_from(&frame)?, picture);
    let deep = DynamicImage::from(DynamicImage::from(picture.clone()).to_rgba32f());
    let frame = Frame::try_from(&deep)?;
    assert_eq!(frame.layout(), "gbrap16le");
    assert_eq!(RgbaImage::try_from(&frame)?, deep.to_rgba8());
    Ok(())
}

#[test]
fn an_error_or_a_panic_ends_the_save_and_keeps_the_old_file() -> Result<(), Error> {
    let sandbox = Sandbox::new();
    let path = sandbox.write("out.y4m", "old").path("out.y4m");
    let failing = Video::from_fn(50, (25, 1), |n| match n {
        20 => "x".parse().map_err(Error::other).and_then(numbered),
        _ => numbered(n),
    })?;
    let error = failing.save(&path).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Other);
    let cause = std::error::Error::source(&error).unwrap();
    assert!(cause.is::<std::num::ParseIntError>());
    let results = Vec::from_iter(failing.frames().map(|frame| frame.is_ok()));
    assert_eq!(results, [[true; 20].as_slice(), &[false]].concat());

    let panicking = failing.map(|n, frame| {
        assert!(n < 7, "no more than {n}");
        Ok(frame)
    })?;
    let message = panicking.save(&path).unwrap_err().to_string();
    assert!(message.ends_with("has panicked: no more than 7 (frame 7)"));
    assert_eq!(sandbox.names(), ["out.y4m"]);
    assert_eq!(sandbox.read("out.y4m"), b"old");
    Ok(())
}

#[test]
fn samples_come_back_as_they_were_given() -> Result<(), Error> {
    let samples = Vec::from_iter((0..60_000).map(|n| (n % 199) as f32 / 100.0 - 1.0));
    let sound = Sound::from_samples(10_000, 2, &samples)?;
    assert_eq!(sound.samples(10_000, 2, ..)?, samples);
    let [from, to] = [1.0, 9.0].map(Time::from_secs_f64);
    assert_eq!(sound.samples(10_000, 2, from..to)?, samples[20_000..]);
    assert_eq!(Sound::default().samples(8000, 1, ..)?.len(), 0);
    for (rate, channels, wrong) in [
        (0, 1, 0.0),
        (8000, 0, 0.0),
        (8000, 2, 0.0),
        (8000, 1, f32::NAN),
    ] {
        assert!(Sound::from_samples(rate, channels, &[wrong]).is_err());
    }
    Ok(())
}
