//! Takes what scripts would write to the console.

use crate::context::{self, Context};
use crate::listeners::Listeners;
use std::sync::Arc;

/// Receives the warnings and the printed lines of some work, in place of the console.
///
/// ```
/// use std::sync::mpsc::channel;
/// use vopl_runtime::{Frame, Host, Video};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("one.y4m");
/// let video = Video::from_frames([Frame::from_rgb8(1, 1, &[0; 3])?], (25, 1))?;
/// let (sender, warnings) = channel();
/// let host = Host::new().on_warning(move |text| drop(sender.send(text.to_owned())));
/// host.run(|| video.save_with(&path, "-crf 18"))?;
/// assert!(warnings.recv().unwrap().contains("do nothing"));
/// # Ok::<(), vopl_runtime::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use = "it takes effect only in `run`"]
pub struct Host(Listeners);

impl Host {
    /// One that takes nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gets the text of each warning, on any thread. The runtime then shows no progress bar either.
    pub fn on_warning(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.0.warnings = Some(Arc::new(listener));
        self
    }

    /// Gets each line that a script prints, without its end, in order and on any thread.
    pub fn on_print(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.0.prints = Some(Arc::new(listener));
        self
    }

    /// Runs `work`, and takes what that warns of and prints: on this thread, and on all that the
    /// runtime starts for it. Other threads of the program are not affected.
    ///
    /// A video is lazy, so what its frames warn of goes to the host of the work that needs them.
    pub fn run<R>(&self, work: impl FnOnce() -> R) -> R {
        let outer = context::setting::<Listeners>().unwrap_or_default();
        let listeners = Listeners {
            warnings: self.0.warnings.clone().or(outer.warnings.clone()),
            prints: self.0.prints.clone().or(outer.prints.clone()),
        };
        let context = Context::current().for_new_job();
        context.with(Arc::new(listeners)).enter(work)
    }
}

impl std::fmt::Debug for Host {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Host")
            .field("takes_warnings", &self.0.warnings.is_some())
            .field("takes_prints", &self.0.prints.is_some())
            .finish()
    }
}
