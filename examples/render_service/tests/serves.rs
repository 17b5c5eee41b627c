//! Starts the service on loopback, and uses it. Y4M in and GIF out need no ffmpeg.

use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

struct Service {
    process: Child,
    address: String,
    agent: ureq::Agent,
    _scratch: tempfile::TempDir,
}

impl Service {
    fn start() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_render-service"));
        command.arg("127.0.0.1:0").env("TMPDIR", scratch.path());
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let address = BufReader::new(process.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let agent = ureq::Agent::config_builder().proxy(None).build().into();
        Self {
            process,
            address,
            agent,
            _scratch: scratch,
        }
    }

    fn post(&self, path: &str, body: &[u8]) -> Result<String, ureq::Error> {
        self.agent
            .post(format!("{}/renders{path}", self.address))
            .send(body)?
            .body_mut()
            .read_to_string()
    }

    fn get(&self, path: &str) -> Result<Vec<u8>, ureq::Error> {
        self.agent
            .get(format!("{}/renders/{path}", self.address))
            .call()?
            .body_mut()
            .read_to_vec()
    }

    fn status_once(&self, number: &str, is_so: impl Fn(&Value) -> bool) -> Value {
        for _ in 0..6000 {
            let status = serde_json::from_slice(&self.get(number).unwrap()).unwrap();
            if is_so(&status) {
                return status;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        panic!("render {number} has not got there");
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
fn one_render_is_cancelled_while_another_finishes() {
    let service = Service::start();
    let clip = [
        &b"YUV4MPEG2 W64 H48 F25:1 Cmono\nFRAME\n"[..],
        &[90; 64 * 48],
    ]
    .concat();
    let long = service
        .post("?title=Long&length=10:00:00&format=gif", &clip)
        .unwrap();
    let short = service
        .post("?title=Short&length=2s&format=gif", &clip)
        .unwrap();
    let status = service.status_once(&long, |status| status["done"] != 0);
    assert_eq!(
        (&status["state"], &status["total"]),
        (&"running".into(), &900_000.into())
    );
    service.post(&format!("/{long}/cancel"), &[]).unwrap();

    let has_ended = |status: &Value| status["state"] != "running";
    assert_eq!(service.status_once(&long, has_ended)["state"], "cancelled");
    assert!(matches!(
        service.get(&format!("{long}/video")),
        Err(ureq::Error::StatusCode(409))
    ));
    let status = service.status_once(&short, has_ended);
    assert_eq!(
        (&status["state"], &status["done"]),
        (&"finished".into(), &50.into())
    );
    assert!(
        service
            .get(&format!("{short}/video"))
            .unwrap()
            .starts_with(b"GIF89a")
    );

    let refused = service.post("?title=Bad&length=1s&format=gif", b"YUV4MPEG2 nonsense\n");
    assert!(matches!(refused, Err(ureq::Error::StatusCode(422))));
}
