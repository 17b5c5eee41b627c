//! What the runtime does to the process around it. Each test runs in a process of its own, which is
//! this program again.

use crate::studio::Studio;
use crate::support::Ran;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicUsize, Ordering};
use vopl_runtime::{ErrorKind, Host, Video};

const ROLE: &str = "VOPL_TEST_ROLE";

/// Counts the bytes in use.
struct Counting(AtomicUsize);

#[global_allocator]
static HEAP: Counting = Counting(AtomicUsize::new(0));

// SAFETY: every request goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(layout.size(), Ordering::Relaxed);
        // SAFETY: the caller gives the same promises that this call needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        self.0.fetch_sub(layout.size(), Ordering::Relaxed);
        // SAFETY: as above, and the memory has come from `System`.
        unsafe { System.dealloc(memory, layout) }
    }
}

vopl_macro::vopl! {
    video edit(string name) { return open(name).trim(5, 9).blur(1).volume(0.5); }
}

/// Tells whether this process was started for a part, which it has then played.
pub fn plays_a_role() -> bool {
    match std::env::var(ROLE).as_deref() {
        Ok("guest") => guest(),
        Ok("stalled") => stalled(),
        Ok("service") => service(),
        _ => return false,
    }
    true
}

fn playing(studio: &Studio, role: &str) -> std::process::Command {
    let mut command = studio.command(std::env::current_exe().unwrap());
    command.env(ROLE, role);
    command
}

fn count_in(folder: &str) -> usize {
    std::fs::read_dir(folder).unwrap().count()
}

fn line_of(file: &str, start: &str) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    text.lines()
        .find(|line| line.starts_with(start))
        .unwrap()
        .to_owned()
}

/// Zombies count too.
fn has_children() -> bool {
    // SAFETY: a null status is allowed, and the call does not block.
    unsafe { libc::waitpid(-1, std::ptr::null_mut(), libc::WNOHANG) != -1 }
}

fn guest() {
    let state = || {
        let handled = line_of("/proc/self/status", "SigCgt");
        // The C library takes two signals past the usual 32 with the first thread.
        (
            handled[handled.len() - 8..].to_owned(),
            line_of("/proc/self/limits", "Max open files"),
        )
    };
    let before = state();
    vopl_runtime::leave_process_alone();
    edit("base.mp4").unwrap().save("out.mp4").unwrap();
    assert_eq!(state(), before);
}

/// With an ffmpeg that never answers, so only a kill ends the save.
fn stalled() {
    let video = Video::open("base.mp4").unwrap();
    for (flag, name) in [("decoder", "out.y4m"), ("encoder", "out.mp4")] {
        std::fs::write(format!("stall-{flag}"), "").unwrap();
        let saved = video.save_watched(name, "", |_, _| match std::fs::remove_file("stalled") {
            Ok(()) => Break(()),
            Err(_) => Continue(()),
        });
        assert_eq!(saved.unwrap_err().kind(), ErrorKind::Cancelled);
        assert!(!has_children());
        std::fs::remove_file(format!("stall-{flag}")).unwrap();
    }
    video.save("after.y4m").unwrap();
}

fn service() {
    let host = Host::new().on_warning(|_| {});
    let saves = |numbers: std::ops::Range<usize>| {
        for number in numbers {
            let path = format!(
                "results/{number}/out.{}",
                ["mp4", "y4m", "gif", "y4m", "y4m"][number % 5]
            );
            let is_cancelled = number % 4 == 0;
            let watch = |done, _| {
                if is_cancelled && done > 1 {
                    Break(())
                } else {
                    Continue(())
                }
            };
            let saved = host.run(|| edit("base.mp4")?.save_watched(path, "", watch));
            assert_eq!(saved.is_err(), is_cancelled);
        }
        // Threads that listened to a killed program may take a moment to end.
        std::thread::sleep(std::time::Duration::from_millis(500));
        assert!(!has_children());
        (
            count_in("/proc/self/fd"),
            count_in("/proc/self/task"),
            HEAP.0.load(Ordering::Relaxed),
        )
    };
    let (files, threads, bytes) = saves(0..100);
    let after = saves(100..500);
    // Lists of bounded length may differ by a few thousand bytes.
    assert_eq!((after.0, after.1), (files, threads));
    assert!(after.2 < bytes + 6000, "from {bytes} bytes to {}", after.2);
    assert_eq!(count_in("results"), 375);
}

tests! {
    fn it_can_leave_signals_and_limits_alone(studio) {
        studio.base();
        Ran::of(&mut playing(studio, "guest")).ok();
    }

    fn cancelling_does_not_wait_for_ffmpeg(studio) {
        studio.base();
        let stall = |flag, word| format!("case \"$*\" in *{word}*) [ -e stall-{flag} ] && touch stalled && sleep 600;; esac\n");
        let wrapper = stall("decoder", "rawvideo") + &stall("encoder", "libx264");
        Ran::of(studio.wrap(&wrapper, &mut playing(studio, "stalled"))).ok();
        assert_eq!(studio.clip("after.y4m").frames.len(), 50);
        assert!(studio.names().iter().all(|name| !name.contains("out.") && !name.starts_with('.')));
    }

    fn five_hundred_saves_leak_nothing(studio) {
        studio.base();
        Ran::of(&mut playing(studio, "service")).ok();
    }
}
