//! A Rust program reads, saves and cancels through ffmpeg.

use crate::studio::{H264, Studio, is_near, loudness};
use std::ops::ControlFlow::{Break, Continue};
use vopl_runtime::{ErrorKind, Frame, Sound, Video};

vopl_macro::vopl! {
    video cut(video v) { return v.trim(3, 40) + v.trim(62, 99); }
    video shuffled(video v) { return v.trim(50, 99).reverse() + v.trim(0, 49); }
}

fn lumas(video: &Video) -> Vec<u16> {
    let luma = |frame: Result<Frame, _>| frame.unwrap().sample(0, 0, 0).unwrap();
    video.frames().map(luma).collect()
}

fn numbered(studio: &Studio) -> Video {
    let source = "color=s=64x48:r=25:d=4,format=yuv420p,geq=lum=16+2*N:cb=128:cr=128";
    studio.ffmpeg(&format!("-f lavfi -i {source} {H264} -qp 1 -g 10 in.mp4"));
    Video::open(studio.path("in.mp4")).unwrap()
}

tests! {
    fn rgb_is_that_of_ffmpeg(studio) {
        let tags = "-vf scale=out_color_matrix=bt709 -colorspace bt709";
        studio.ffmpeg(&format!("-f lavfi -i color=0xc83264:s=64x48:d=1,format=rgb24 {tags} {H264} in.mp4"));
        let frames = Vec::from_iter(Video::open(studio.path("in.mp4")).unwrap().frames());
        assert_eq!(frames.len(), 25);
        is_near(&frames[24].as_ref().unwrap().to_rgb8().unwrap()[..3], &studio.rgb("in.mp4", 24, 0, 0), 2.0);
    }

    fn samples_are_converted_and_stored(studio) {
        let tone = Vec::from_iter((0..88_200).map(|n| 0.5 * (n as f32 * 0.05).sin()));
        let sound = Sound::from_samples(44_100, 1, &tone).unwrap();
        let resampled = sound.samples(8000, 1, ..).unwrap();
        assert_eq!(resampled.len(), 16_000);
        let video = Video::from_fn(50, (25, 1), |_| Frame::from_rgb8(2, 2, &[9; 12])).unwrap();
        video.with_audio(&sound).unwrap().save(studio.path("out.mp4")).unwrap();
        is_near(&[&resampled, &studio.sound("out.mp4", 0)].map(|own| loudness(own, 0.5, 1.5)), &[0.354; 2], 0.01);
    }

    fn a_copy_counts_each_frame_once(studio) {
        let mut reports = Vec::new();
        let watch = |done, total| {
            reports.push((done, total));
            Continue(())
        };
        cut(&mut numbered(studio)).unwrap().save_watched(studio.path("out.mp4"), "-c:v copy", watch).unwrap();
        reports.dedup();
        assert_eq!(reports, Vec::from_iter((0..=76).map(|done| (done, 76))));
    }

    fn a_save_of_sound_alone_counts_frames_too(studio) {
        let mut reports = Vec::new();
        let watch = |done, _| {
            reports.push(done);
            Continue(())
        };
        let video = Video::from_fn(50, (25, 1), |_| Frame::from_rgb8(1, 1, &[0; 3])).unwrap();
        let sound = Sound::from_samples(8000, 1, &[0.1; 16_000]).unwrap();
        video.with_audio(&sound).unwrap().save_watched(studio.path("out.flac"), "", watch).unwrap();
        reports.dedup();
        assert_eq!(reports, Vec::from_iter(0..=50));
    }

    fn a_cancelled_save_kills_no_decoder_of_another(studio) {
        let video = shuffled(&mut numbered(studio)).unwrap();
        let right = lumas(&video);
        std::thread::scope(|scope| {
            let cancelling = scope.spawn(|| {
                for last in [0, 1, 5, 30, 55, 100] {
                    let watch = |done, _| if done < last { Continue(()) } else { Break(()) };
                    let saved = video.save_watched(studio.path("no.mp4"), "", watch);
                    assert_eq!(saved.unwrap_err().kind(), ErrorKind::Cancelled);
                }
            });
            while !cancelling.is_finished() {
                assert_eq!(lumas(&video), right);
                assert_eq!(video.frame(70).unwrap().sample(0, 0, 0), Some(right[70]));
            }
        });
        assert_eq!(studio.names(), ["in.mp4"]);
    }

    fn a_bad_upload_is_not_the_program_s_fault(studio) {
        studio.base();
        studio.write("cut.mp4", &studio.read("base.mp4")[..2000]).write("text.mp4", "hello").write("empty.mov", "");
        for name in ["cut.mp4", "text.mp4", "empty.mov"] {
            assert_eq!(Video::open(studio.path(name)).unwrap_err().kind(), ErrorKind::InvalidInput, "{name}");
        }
    }
}
