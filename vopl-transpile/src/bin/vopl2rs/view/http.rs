//! HTTP on loopback, for those who know the secret token. Each connection carries one request.

use crate::{Failure, Result};
use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

/// The page may load nothing from elsewhere, and no other page may show or keep its answers.
const HEADERS: [(&str, &str); 5] = [
    (
        "Content-Security-Policy",
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Cache-Control", "no-store"),
];

/// Other servers on loopback may have set many cookies, since those ignore the port.
const MOST_HEAD_BYTES: u64 = 256 << 10;
const MOST_HEADERS: usize = 100;
/// A connection that neither asks nor reads for so long is closed.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct Address {
    pub port: u16,
    pub token: String,
}

pub struct Server {
    listener: TcpListener,
    pub address: Address,
}

/// What a request asks for, after the token.
pub struct Wish<'a> {
    pub name: &'a str,
    pub query: &'a str,
}

pub struct Reply {
    status: u16,
    kind: String,
    pub body: Vec<u8>,
}

pub fn new_token() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Failure::Message(format!("cannot make a secret token: {cause}")))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

impl Server {
    /// Port 0 stands for a free one.
    pub fn new(port: u16, token: String) -> Result<Self> {
        let listen = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
            let port = listener.local_addr()?.port();

            let address = Address { port, token };
            Ok(Self { listener, address })
        };
        listen().map_err(|cause: io::Error| {
            Failure::Message(format!(
                "cannot listen on port {port}: {cause}\n  help: without --port, a free one is taken"
            ))
        })
    }

    /// Answers each request on a thread of its own, for ever.
    pub fn serve(self, answer: impl Fn(&Wish<'_>) -> Reply + Send + Sync + 'static) {
        let shared = Arc::new((self.address, answer));
        for stream in self.listener.incoming().flatten() {
            let shared = shared.clone();
            // If either fails, this connection is lost, and no other.
            let _ = std::thread::Builder::new().spawn(move || shared.0.converse(stream, &shared.1));
        }
    }
}

impl Address {
    fn converse(
        &self,
        mut stream: TcpStream,
        answer: impl Fn(&Wish<'_>) -> Reply,
    ) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let head = read_head(&mut BufReader::new(&stream))?;
        let reply = match self.admit(&head) {
            Some(wish) => answer(&wish),
            None => Reply::text(403, "open the address that vopl2rs has printed"),
        };
        stream.write_all(reply.head().as_bytes())?;
        stream.write_all(&reply.body)
    }

    /// The host matters since any site can give its own name the address of loopback.
    fn admit<'a>(&self, head: &'a [u8]) -> Option<Wish<'a>> {
        let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        request.parse(head).ok()?;
        let host = header(request.headers, "Host")?;
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        let is_own = ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string();
        let (token, rest) = request.path?.strip_prefix('/')?.split_once('/')?;
        let (name, query) = rest.split_once('?').unwrap_or((rest, ""));
        let is_admitted = is_own && self.has_token(token) && request.method == Some("GET");
        is_admitted.then_some(Wish { name, query })
    }

    /// It takes equally long wherever the first difference is.
    fn has_token(&self, token: &str) -> bool {
        let differences = self.token.bytes().zip(token.bytes()).map(|(a, b)| a ^ b);
        token.len() == self.token.len() && differences.fold(0, |all, one| all | one) == 0
    }

    /// Asks the [`Server`] at this address.
    pub fn ask(&self, Wish { name, query }: &Wish<'_>) -> io::Result<Reply> {
        let Self { port, token } = self;
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, *port))?;
        let request =
            format!("GET /{token}/{name}?{query} HTTP/1.0\r\nHost: 127.0.0.1:{port}\r\n\r\n");
        stream.write_all(request.as_bytes())?;
        let mut stream = BufReader::new(stream);
        let head = read_head(&mut stream)?;
        let (mut reply, len) = Reply::with_head(&head).ok_or(io::ErrorKind::InvalidData)?;
        reply.body = vec![0; len];
        stream.read_exact(&mut reply.body).map(|()| reply)
    }
}

/// Reads up to the empty line.
fn read_head(from: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut from = from.take(MOST_HEAD_BYTES);
    let mut head = Vec::new();
    while !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {
        if from.read_until(b'\n', &mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(head)
}

fn header<'a>(headers: &[httparse::Header<'a>], name: &str) -> Option<&'a str> {
    let header = headers
        .iter()
        .find(|header| header.name.eq_ignore_ascii_case(name))?;
    str::from_utf8(header.value).ok()
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "http://127.0.0.1:{}/{}/", self.port, self.token)
    }
}

impl Wish<'_> {
    /// Values are numbers and commas, so none is escaped.
    pub fn get<T: FromStr>(&self, name: &str) -> Option<T> {
        let mut pairs = self
            .query
            .split('&')
            .filter_map(|pair| pair.split_once('='));
        pairs.find(|(own, _)| *own == name)?.1.parse().ok()
    }
}

impl Reply {
    pub fn new(status: u16, kind: &str, body: Vec<u8>) -> Self {
        let kind = kind.to_owned();
        Self { status, kind, body }
    }

    pub fn text(status: u16, text: &str) -> Self {
        Self::new(status, "text/plain; charset=utf-8", text.into())
    }

    pub fn json(value: &serde_json::Value) -> Self {
        Self::new(200, "application/json", value.to_string().into())
    }

    pub fn bytes(body: Vec<u8>) -> Self {
        Self::new(200, "application/octet-stream", body)
    }

    fn head(&self) -> String {
        let Self { status, kind, body } = self;
        let reason = if *status == 200 { "OK" } else { "Failed" };
        let len = body.len().to_string();
        let own = [
            ("Content-Type", &**kind),
            ("Content-Length", &len),
            ("Connection", "close"),
        ];
        let headers = HEADERS
            .iter()
            .chain(&own)
            .map(|(name, value)| format!("{name}: {value}\r\n"));
        format!(
            "HTTP/1.1 {status} {reason}\r\n{}\r\n",
            String::from_iter(headers)
        )
    }

    /// One without its body, and the length of that.
    fn with_head(head: &[u8]) -> Option<(Self, usize)> {
        let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut response = httparse::Response::new(&mut headers);
        response.parse(head).ok()?;
        let reply = Self::new(
            response.code?,
            header(response.headers, "Content-Type")?,
            Vec::new(),
        );
        Some((
            reply,
            header(response.headers, "Content-Length")?.parse().ok()?,
        ))
    }
}
