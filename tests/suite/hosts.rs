//! A program watches and cancels its saves, and takes their warnings and prints.

use crate::support::Sandbox;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::{Arc, Barrier, Mutex};
use vopl_runtime::{Error, ErrorKind, Frame, Host, Video};

vopl_macro::vopl! {
    void count_aloud(video v, string name) { update v { print(name, frame); } }
    void store_with_options(video v, string name) { store v to name with "-crf 1"; }
    video smeared(video v) {
        video w = v;
        update w { this.r(0, 0) = max(v[frame - 1].r(0, 0), v[frame + 1].r(0, 0)); }
        return w;
    }
}

fn clip(frames: usize) -> Video {
    let frame = |n| Frame::from_rgb8(1, 1, &[n as u8, 0, 0]);
    Video::from_fn(frames, (25, 1), frame).unwrap()
}

#[test]
fn progress_counts_every_frame() -> Result<(), Error> {
    let sandbox = Sandbox::new();
    for name in ["out.y4m", "out.gif", "out%d.png"] {
        let mut reports = Vec::new();
        clip(30).save_watched(sandbox.path(name), "", |done, total| {
            reports.push((done, total));
            Continue(())
        })?;
        reports.dedup();
        assert_eq!(reports, Vec::from_iter((0..=30).map(|done| (done, 30))));
    }
    assert_eq!(sandbox.names().len(), 32);
    Ok(())
}

#[test]
fn a_break_at_any_report_leaves_the_old_file() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("out.y4m", "old").path("out.y4m");
    // One report comes before the frames, and one after them.
    for last in 1..=7 {
        let mut reports = 0;
        let saved = clip(5).save_watched(&path, "", |_, _| {
            reports += 1;
            if reports == last {
                Break(())
            } else {
                Continue(())
            }
        });
        assert_eq!(
            (saved.unwrap_err().kind(), reports),
            (ErrorKind::Cancelled, last)
        );
    }
    let panicked = std::panic::catch_unwind(|| {
        clip(5).save_watched(&path, "", |done, _| {
            assert!(done < 3);
            Continue(())
        })
    });
    assert!(panicked.is_err());
    assert_eq!(sandbox.names(), ["out.y4m"]);
    assert_eq!(sandbox.read("out.y4m"), b"old");
}

#[test]
fn a_failure_is_not_called_a_cancellation() {
    let saved = Video::default().save_watched("empty.y4m", "", |_, _| Continue(()));
    assert_eq!(saved.unwrap_err().kind(), ErrorKind::Script);
}

#[test]
fn cancelling_one_save_spares_another_of_the_same_video() -> Result<(), Error> {
    let sandbox = Sandbox::new();
    let video = smeared(&mut smeared(&mut clip(200))?)?;
    video.save(sandbox.path("alone.y4m"))?;
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for last in 0..50 {
                let watch = |done, _| if done < last { Continue(()) } else { Break(()) };
                assert!(
                    video
                        .save_watched(sandbox.path("no.y4m"), "", watch)
                        .is_err()
                );
            }
        });
        for _ in 0..10 {
            video.save_watched(sandbox.path("beside.y4m"), "", |_, _| Continue(()))?;
            assert!(sandbox.read("beside.y4m") == sandbox.read("alone.y4m"));
        }
        Ok(())
    })
}

#[test]
fn each_host_hears_only_its_own_work() {
    let sandbox = Sandbox::new();
    let barrier = Barrier::new(2);
    let work = |name: &str| {
        let [warnings, prints] = [(); 2].map(|()| Arc::new(Mutex::new(Vec::new())));
        let listener = |lines: Arc<Mutex<Vec<String>>>| {
            move |line: &str| lines.lock().unwrap().push(line.to_owned())
        };
        let outer = Host::new().on_warning(listener(warnings.clone()));
        let inner = Host::new().on_print(listener(prints.clone()));
        barrier.wait();
        outer.run(|| {
            inner.run(|| {
                count_aloud(&mut clip(100), name).unwrap();
                store_with_options(&mut clip(1), sandbox.path(name).to_str().unwrap()).unwrap();
            })
        });
        let lines = Vec::from_iter((0..100).map(|frame| format!("{name} {frame}")));
        assert_eq!(*prints.lock().unwrap(), lines);
        assert!(matches!(&warnings.lock().unwrap()[..], [only] if only.contains(name)));
    };
    std::thread::scope(|scope| {
        scope.spawn(|| work("first.y4m"));
        work("second.y4m");
    });
}
