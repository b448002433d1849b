//! What `fetch` reaches, and how.

use std::io::Write;
use std::net::TcpListener;
use std::sync::Arc;
use std::thread;

use flate2::Compression;
use flate2::write::GzEncoder;
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use super::{order, with_courier};
use crate::harness::{Asked, Canned, Node, Server};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn only_granted_hosts_are_reached_whatever_the_redirects() {
    let other = Server::start(|_| Canned::new(200, "elsewhere"));
    let away = other.url("/");
    let granted = Server::start(move |asked| match asked.target.as_str() {
        "/away" => Canned::new(302, "").header("location", &away),
        "/moved" => Canned::new(301, "").header("location", "/here"),
        "/repeat" => Canned::new(307, "").header("location", "/here"),
        "/circle" => Canned::new(307, "").header("location", "/circle"),
        "/file" => Canned::new(302, "").header("location", "file:///nowhere"),
        "/packed" => Canned::new(200, gzip(b"unpacked")).header("content-encoding", "gzip"),
        "/endless" => {
            Canned::new(200, gzip(&[0; 1 << 20]).repeat(65)).header("content-encoding", "gzip")
        }
        _ => Canned::new(200, "here"),
    });
    let node = Node::new();
    with_courier(&node);
    let fetch =
        |path: &str, flags: &[&str]| order(&node, &format!("fetch {}", granted.url(path)), flags);

    fetch("/", &[]).exits(1).says("is not among the granted hosts (none)");
    fetch("/", &["--allow-host", "127.0.0.1"]).exits(1).says("is not among the granted hosts");
    assert!(granted.asked().is_empty());

    node.json(&["plugin", "configure", "courier", "--allow-host", &granted.host()]);
    assert_eq!(fetch("/moved", &[]).exits(0).text(), "here");
    assert_eq!(fetch("/packed", &[]).exits(0).text(), "unpacked");
    for (path, method, body) in [("/moved form", "GET", ""), ("/repeat form", "POST", "form")] {
        fetch(path, &[]).exits(0);
        let last = granted.asked().pop().unwrap();
        assert_eq!((&*last.method, &*last.body), (method, body.as_bytes()));
    }
    fetch("/endless", &[]).exits(1).says("the limit of 64 MiB");
    fetch("/circle", &[]).exits(1).says("redirects more than 10 times");
    fetch("/file", &[]).exits(1).says("is not an http:// or https:// address");
    fetch("/away", &[]).exits(1).says(&format!("redirects to {}", other.host()));
    assert!(other.asked().is_empty());

    assert_eq!(fetch("/away", &["--allow-host", &other.host()]).exits(0).text(), "elsewhere");
    assert_eq!(granted.asked()[0].headers["authorization"], "secret");
    assert!(!other.asked()[0].headers.contains_key("authorization"));

    node.json(&["plugin", "configure", "courier", "--allow-host"]);
    fetch("/", &[]).exits(1).says("(none)");
}

#[test]
fn the_proxy_settings_are_honoured() {
    let proxy = Server::start(|_| Canned::new(200, "through the proxy"));
    let origin = Server::start(|_| Canned::new(200, "direct"));
    let node = Node::new();
    with_courier(&node);
    let input = node.write("order", format!("fetch {}", origin.url("/a")));
    let fetch = |no_proxy: &str| {
        let arguments =
            ["service", "call", "run", "--input", &input, "--allow-host", &origin.host()];
        let variables = [("HTTP_PROXY", proxy.url("")), ("NO_PROXY", no_proxy.into())];
        node.run_with(&arguments, |command| command.envs(variables)).exits(0).text()
    };
    assert_eq!(fetch(""), "through the proxy");
    assert_eq!(proxy.asked()[0].target, origin.url("/a"));
    assert_eq!(fetch("127.0.0.1"), "direct");
}

#[test]
fn a_certificate_must_come_from_a_trusted_authority() {
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = PrivatePkcs8KeyDer::from(identity.key_pair.serialize_der());
    let config =
        ServerConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth();
    let config =
        Arc::new(config.with_single_cert(vec![identity.cert.der().clone()], key.into()).unwrap());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for socket in listener.incoming().flatten().take(2) {
            let mut stream =
                StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), socket);
            let _ =
                Asked::read(&mut stream).and_then(|_| Canned::new(200, "in private").write(stream));
        }
    });

    let node = Node::new();
    with_courier(&node);
    let input = node.write("order", format!("fetch https://{host}/"));
    let fetch = |authority: String| {
        let file = node.write("authority.pem", authority);
        let arguments = ["service", "call", "run", "--input", &input, "--allow-host", &host];
        node.run_with(&arguments, |command| {
            command.env("SSL_CERT_FILE", file).env_remove("SSL_CERT_DIR")
        })
    };
    let stranger = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    fetch(stranger.cert.pem()).exits(1).says("is not trusted");
    assert_eq!(fetch(identity.cert.pem()).exits(0).text(), "in private");
}
