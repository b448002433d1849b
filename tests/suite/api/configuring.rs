//! The configuration file, the environment and the flags.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::harness::Node;

const FILE: &str = "data/stationer.toml";

/// The host that `serve` answers on. Each source in these tests gives the HTTP server another
/// loopback address, so the ready line shows which one counted.
fn host(node: &Node, variables: &[(&str, &str)], flags: &[&str]) -> String {
    let mut serve = node.command(&[&["--json", "serve", "--until-stdin-ends"], flags].concat());
    serve.envs(variables.iter().copied()).stdin(Stdio::piped()).stdout(Stdio::piped());
    let (mut child, mut line) = (serve.spawn().unwrap(), String::new());
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert!(child.wait().unwrap().success());
    let ready: serde_json::Value = serde_json::from_str(&line).unwrap();
    ready["http"].as_str().unwrap().rsplit_once(':').unwrap().0.replace("http://", "")
}

#[test]
fn a_flag_overrides_the_environment_which_overrides_the_file() {
    let (node, variable) = (Node::new(), [("STATIONER_HTTP", "127.0.0.3:0")]);
    node.write(FILE, "http = '127.0.0.2:0'\nlisten = ['/ip4/127.0.0.1/tcp/0']\nmax-rate = 0\n");
    assert_eq!(host(&node, &[("STATIONER_HTTP", "")], &[]), "127.0.0.2");
    assert_eq!(host(&node, &variable, &[]), "127.0.0.3");
    assert_eq!(host(&node, &variable, &["--http", "127.0.0.4:0"]), "127.0.0.4");
}

#[test]
fn a_file_from_a_windows_editor_is_read() {
    let (node, text) = (Node::new(), "\u{feff}# Bibliothèque\r\nhttp = \"127.0.0.2:0\"\r\n");
    let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    for bytes in [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        node.write("other.toml", bytes);
        assert_eq!(host(&node, &[], &["--config", "other.toml"]), "127.0.0.2");
    }
}

#[test]
fn a_bad_setting_is_refused_with_its_place() {
    const SERVE: [&str; 4] = ["serve", "--until-stdin-ends", "--http", "127.0.0.1:0"];
    let node = Node::new();
    for (text, place, cause) in [
        (&b"\nmax_jobs = 1"[..], "line 2, column 1", "`max-jobs`"),
        (b"max-jobs = 0", "line 1, column 12", "from 1 to"),
        (b"log-format = 'xml'", "line 1, column 14", "one of text, json"),
        (b"trusted-proxy = [\n  '::1',\n  '10.0.0.0/33',\n]", "line 3, column 3", "a network"),
        (b"public-url = 'library.example'", "line 1", "https://"),
        (b"http = ", "line 1", "http ="),
        (b"# Biblioth\xe8que", "stationer.toml", "save it as UTF-8"),
    ] {
        node.write(FILE, text);
        node.refuses(&SERVE, place).says(cause).says("stationer.toml");
    }
    node.write(FILE, "");
    node.refuses(&[&SERVE[..], &["--config", "absent.toml"]].concat(), "absent.toml");
    let run = node.run_with(&SERVE, |command| command.env("STATIONER_MAX_RATE", "fast"));
    run.exits(1).says("STATIONER_MAX_RATE cannot be \"fast\"");
}
