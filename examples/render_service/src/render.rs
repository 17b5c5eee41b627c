//! One render: the script, and what is known of its save.

use serde::Serialize;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use vopl_runtime::{Error, ErrorKind, Host, Video};

vopl_macro::vopl! {
    video titled(string name, string title, time length) {
        video v = open(name).repeat(length);
        video card = label(title, height(v) / 8, width: width(v) * 9 / 10, outline: 2);
        return v.place(card.repeat(length).appear(length / 8), "bottom");
    }
}

#[derive(Clone, Default, Serialize)]
pub struct Status {
    pub state: State,
    done: usize,
    total: usize,
    warnings: Vec<String>,
    error: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    #[default]
    Running,
    Finished,
    Cancelled,
    Failed,
}

pub struct Render {
    /// It holds the upload and the result, and goes when the render is dropped.
    _folder: tempfile::TempDir,
    pub result: PathBuf,
    status: Mutex<Status>,
    is_cancelled: AtomicBool,
}

impl Render {
    /// Fails at once if the upload is no video, and otherwise goes on in the background.
    pub fn start(
        upload: &[u8],
        title: &str,
        length: &str,
        extension: &str,
    ) -> Result<Arc<Self>, Error> {
        let folder = tempfile::tempdir().map_err(Error::other)?;
        let input = folder.path().join("upload");
        std::fs::write(&input, upload).map_err(Error::other)?;
        let render = Arc::new(Self {
            result: folder.path().join("result").with_extension(extension),
            _folder: folder,
            status: Mutex::default(),
            is_cancelled: AtomicBool::new(false),
        });
        let own = render.clone();
        let host = Host::new().on_warning(move |text| own.status().warnings.push(text.to_owned()));
        let video = host.run(|| titled(&input.to_string_lossy(), title, length.parse()?))?;
        let own = render.clone();
        tokio::task::spawn_blocking(move || host.run(|| own.save(&video)));
        Ok(render)
    }

    fn save(&self, video: &Video) {
        let saved = video.save_watched(&self.result, "", |done, total| {
            let mut status = self.status();
            (status.done, status.total) = (done, total);
            match self.is_cancelled.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        let mut status = self.status();
        (status.state, status.error) = match saved {
            Ok(()) => (State::Finished, None),
            Err(error) if error.kind() == ErrorKind::Cancelled => (State::Cancelled, None),
            Err(error) => (State::Failed, Some(error.to_string())),
        };
    }

    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub fn status(&self) -> MutexGuard<'_, Status> {
        self.status
            .lock()
            .expect("nothing panics while it holds the status")
    }
}
