//! What the tests of this folder share.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::{Value, json};

use super::schema::Description;
use crate::harness::{Call, Node, Reply, eventually};

pub const PASSWORD: &str = "a long enough password";

/// A serving node with an administrator, `root`. Replies are held against its description.
pub struct Api {
    pub node: Node,
    pub description: Description,
    pub root: String,
}

/// What a request carries.
#[derive(Clone)]
pub enum Body {
    Nothing,
    Json(Value),
    Bytes(Vec<u8>),
}

impl Api {
    pub fn start(flags: &[&str]) -> Self {
        let mut node = Node::new();
        node.serve(flags);
        let root = add_user(&node, &["root", "--admin"]);
        Self { description: Description::of(&node), node, root }
    }

    /// With the public collection `c`, which has the records `r0` and `r1`.
    pub fn stocked(flags: &[&str]) -> Self {
        let api = Self::start(flags);
        api.node.write("cards.mrk", cards(2));
        api.node.json(&["import", "cards.mrk", "-c", "c", "--public"]);
        api
    }

    /// Returns their token.
    pub fn add_user(&self, name: &str) -> String {
        add_user(&self.node, &[name])
    }

    #[track_caller]
    pub fn ask(&self, token: Option<&str>, method: &str, target: &str, body: &Body) -> Reply {
        let call = token.into_iter().fold(self.node.http(method, target), Call::token);
        let reply = match body {
            Body::Nothing => call.call(),
            Body::Json(body) => call.send_json(body),
            Body::Bytes(bytes) => call.send(bytes),
        };
        self.description.check_reply(method, target, &reply);
        if let (Body::Json(body), 200..300) = (body, reply.status) {
            self.description.check_request(method, target, body);
        }
        reply
    }

    /// A request of the administrator's to a path under `/api/v1`, yet to be sent.
    pub fn http(&self, method: &str, path: &str) -> Call {
        self.node.http(method, &format!("/api/v1{path}")).token(&self.root)
    }

    #[track_caller]
    pub fn call(&self, method: &str, path: &str) -> Reply {
        self.ask(Some(&self.root), method, &format!("/api/v1{path}"), &Body::Nothing)
    }

    #[track_caller]
    pub fn json(&self, method: &str, path: &str, body: Value) -> Reply {
        self.ask(Some(&self.root), method, &format!("/api/v1{path}"), &Body::Json(body))
    }

    #[track_caller]
    pub fn upload(&self, method: &str, path: &str, bytes: impl Into<Vec<u8>>) -> Reply {
        self.ask(Some(&self.root), method, &format!("/api/v1{path}"), &Body::Bytes(bytes.into()))
    }

    /// The job that a reply started, once it has ended.
    #[track_caller]
    pub fn finish(&self, started: Reply) -> Value {
        let path = format!("/jobs/{}", started.is(202).json()["id"].as_str().unwrap());
        eventually("the job ends", || {
            Some(self.call("GET", &path).is(200).json()).filter(|job| job["ended"] != json!(null))
        })
    }

    /// Sends the administrator's request as far as its body, and waits until the node asks for that.
    pub fn begin_upload(&self, method: &str, path: &str, length: usize) -> TcpStream {
        let mut stream = connect(&self.node);
        let head = format!(
            "{method} /api/v1{path} HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer {}\r\n\
             Content-Length: {length}\r\nExpect: 100-continue\r\nConnection: close\r\n\r\n",
            self.root
        );
        stream.write_all(head.as_bytes()).unwrap();
        let mut interim = [0; 25];
        stream.read_exact(&mut interim).unwrap();
        assert_eq!(String::from_utf8_lossy(&interim), "HTTP/1.1 100 Continue\r\n\r\n");
        stream
    }

    /// The value of the sample that has this name and these labels.
    pub fn metric(&self, sample: &str) -> Option<f64> {
        let text = self.node.http("GET", "/metrics").token(&self.root).call().text();
        text.lines().find_map(|line| line.strip_prefix(sample)?.trim().parse().ok())
    }
}

fn add_user(node: &Node, arguments: &[&str]) -> String {
    let add = [&["user", "add"], arguments].concat();
    node.run_with(&add, |command| command.env("STATIONER_PASSWORD", PASSWORD)).exits(0);
    node.json(&["token", "new", arguments[0]])["token"].as_str().unwrap().into()
}

/// The MARC records `r0`, `r1` and so on, in mnemonic text.
pub fn cards(count: usize) -> String {
    let card = |n| format!("=LDR  00000nam a2200000 a 4500\n=001  r{n}\n=245  00$aMarées {n}\n\n");
    (0..count).map(card).collect()
}

pub fn connect(node: &Node) -> TcpStream {
    let stream = TcpStream::connect(node.url("").trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
    stream
}

/// All that the node sends until it closes the connection.
pub fn rest(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into()
}

/// Asserts that a reply is a problem with this status and these words.
#[track_caller]
pub fn refused(reply: Reply, status: u16, words: &str) -> Reply {
    let reply = reply.is(status);
    assert_eq!(reply.header("content-type"), "application/problem+json");
    assert!(reply.json()["detail"].as_str().unwrap().contains(words), "{}", reply.text());
    reply
}
