//! Drives a headless Chromium through its debugging pipe. It needs a Unix shell.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --allow-file-access-from-files --remote-debugging-pipe";
/// Chromium refuses to start as root unless its sandbox is off.
const START: &str = r#"[ "$(id -u)" != 0 ] || set -- --no-sandbox "$@"; exec chromium "$@" 3<&0 4>&1 0< /dev/null 1>&2"#;

pub struct Browser {
    process: Child,
    answers: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    /// Those that the page has not caught.
    pub exceptions: Vec<String>,
    _profile: tempfile::TempDir,
}

impl Browser {
    /// Opens a window of 1280 by 800 pixels. `prelude` runs before the page's own scripts.
    pub fn open(address: &str, prelude: &str) -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command
            .args(["-c", START, "sh"])
            .args(FLAGS.split_whitespace());
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut process = command.spawn().unwrap();
        let mut browser = Self {
            answers: BufReader::new(process.stdout.take().unwrap()),
            process,
            session: None,
            calls: 0,
            exceptions: Vec::new(),
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let target = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", target)["sessionId"].take());
        let window =
            json!({ "width": 1280, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        browser.call("Emulation.setDeviceMetricsOverride", window);
        browser.call("Runtime.enable", json!({}));
        browser.call("Page.enable", json!({}));
        browser.call(
            "Page.addScriptToEvaluateOnNewDocument",
            json!({ "source": prelude }),
        );
        browser.call("Page.navigate", json!({ "url": address }));
        browser
    }

    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut message = json!({ "id": self.calls, "method": method, "params": params });
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        write!(self.process.stdin.as_mut().unwrap(), "{message}\0").unwrap();
        loop {
            let mut bytes = Vec::new();
            self.answers.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium has ended");
            let mut answer: Value = serde_json::from_slice(&bytes).unwrap();
            if answer["id"] == self.calls {
                assert!(answer["error"].is_null(), "{method}: {answer}");
                return answer["result"].take();
            }
            if answer["method"] == "Runtime.exceptionThrown" {
                self.exceptions.push(answer["params"].to_string());
            }
        }
    }

    /// What an expression gives, or its promise. In it `$` finds an element.
    pub fn value(&mut self, expression: &str) -> Value {
        let expression =
            format!("($ => {expression})(selector => document.querySelector(selector))");
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    #[track_caller]
    pub fn wait_for(&mut self, expression: &str, wanted: impl Into<Value>) {
        let started = Instant::now();
        let wanted = wanted.into();
        loop {
            let found = self.value(expression);
            if found == wanted {
                return;
            }
            assert!(
                started.elapsed().as_secs() < 90,
                "{expression} is {found}, not {wanted}; {:?}",
                self.exceptions
            );
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Each is named as in a `KeyboardEvent`.
    pub fn press(&mut self, keys: &[&str]) {
        for key in keys {
            for kind in ["keyDown", "keyUp"] {
                self.call(
                    "Input.dispatchKeyEvent",
                    json!({ "type": kind, "key": key }),
                );
            }
        }
    }

    /// Types into the field that has the focus, and presses Enter.
    pub fn enter(&mut self, text: &str) {
        self.call("Input.insertText", json!({ "text": text }));
        let enter = json!({ "type": "keyDown", "key": "Enter", "text": "\r" });
        self.call("Input.dispatchKeyEvent", enter);
    }

    /// Moves the mouse to a point of an element, in fractions of its sides.
    pub fn point_at(&mut self, selector: &str, place: [f64; 2]) {
        self.mouse("mouseMoved", "none", selector, place);
    }

    pub fn click(&mut self, selector: &str, place: [f64; 2]) {
        self.drag((selector, place), (selector, place));
    }

    pub fn drag(&mut self, from: (&str, [f64; 2]), to: (&str, [f64; 2])) {
        self.point_at(from.0, from.1);
        self.mouse("mousePressed", "left", from.0, from.1);
        self.mouse("mouseMoved", "left", to.0, to.1);
        self.mouse("mouseReleased", "left", to.0, to.1);
    }

    fn mouse(&mut self, kind: &str, button: &str, selector: &str, [x, y]: [f64; 2]) {
        let bounds = self.value(&format!("$({selector:?}).getBoundingClientRect().toJSON()"));
        let along = |start: &str, side: &str, fraction| {
            bounds[start].as_f64().unwrap() + fraction * bounds[side].as_f64().unwrap()
        };
        let [x, y] = [along("x", "width", x), along("y", "height", y)];
        let buttons = u8::from(button == "left" && kind != "mouseReleased");
        let event = json!({ "type": kind, "x": x, "y": y, "button": button, "buttons": buttons, "clickCount": 1 });
        self.call("Input.dispatchMouseEvent", event);
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // The end of its pipe tells it to close.
        self.process.stdin = None;
        let _ = self.process.wait();
    }
}
