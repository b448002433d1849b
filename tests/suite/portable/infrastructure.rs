//! The built-in hashing and minting services.

use std::collections::BTreeSet;
use std::thread;

use serde_json::{Value, json};

use crate::harness::{Node, Run, eventually, network};

fn call(node: &Node, operation: &str, input: &str, options: &[&str]) -> Run {
    let mut arguments = vec!["service", "call", operation];
    arguments.extend(["--input", input].iter().filter(|_| !input.is_empty()));
    arguments.extend(options.iter().flat_map(|option| ["--option", option]));
    node.run(&arguments)
}

#[test]
fn a_hash_is_hexadecimal_sha_256_unless_asked_otherwise() {
    let node = Node::new();
    let input = node.write("abc", "abc");
    for (options, expected) in [
        (&[][..], "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
        (&["algorithm=SHA-1"], "a9993e364706816aba3e25717850c26c9cd0d89d"),
        (&["algorithm=md5", "encoding=base64"], "kAFQmDzST7DWlj99KOF/cg=="),
        (&["encoding=base64"], "ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0="),
        (&["encoding=base64url"], "ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0"),
    ] {
        assert_eq!(call(&node, "hash", &input, options).exits(0).text(), expected);
    }
    let bytes = b"\xEF\xBB\xBF\0\xFF\r\n";
    let hashed = call(&node, "hash", &node.write("bytes", bytes), &[]).exits(0).text();
    assert_eq!(hashed, stationer_model::Digest::of(bytes).to_string());
    call(&node, "hash", &input, &["algorithm=crc32"]).exits(1).says("it has sha256");
    call(&node, "hash", &input, &["algo=md5"]).exits(1).says("no option");
}

#[test]
fn a_scope_keeps_its_format_and_the_operator_bounds_the_scopes() {
    let mut node = Node::new();
    node.serve(&[]);
    let mint = |options: &[&str]| call(&node, "mint", "", options);
    let configure = |setting| node.json(&["plugin", "configure", "minter", "--set", setting]);
    let first = mint(&[]).exits(0).text();
    assert!(first.len() == 10 && first.starts_with("20") && first.ends_with("000001"), "{first}");

    let order = node
        .write("order.json", "\u{feff}{\"scope\": \"maps\", \"format\": \"{scope}-{n:03}\"}\r\n");
    assert_eq!(call(&node, "mint", &order, &[]).exits(0).text(), "maps-001");
    assert_eq!(mint(&["scope=maps", "count=2"]).exits(0).text(), "maps-002\nmaps-003");
    mint(&["scope=maps", "format=maps-{n}"]).exits(1).says("keeps its format {scope}-{n:03}");
    for format in ["format={year}", "format={n}{n}", "format={n}{hour}", "format={n"] {
        mint(&["scope=wrong", format]).exits(1).says("the format");
    }
    let peer = node.ready()["peer"].as_str().unwrap();
    let own = mint(&["scope=own", "format={node}.{n}"]).exits(0).text();
    assert_eq!(own, format!("{}.1", &peer[peer.len() - 8..]));

    configure("max-scopes=3");
    mint(&["scope=fourth"]).exits(1).says("limit of 3 scopes");
    eventually("the log tells of it", || node.log().contains("fourth was refused").then_some(()));
    configure("scopes=maps theses=T{n}");
    configure("continue-after=theses=T372");
    assert_eq!(mint(&["scope=theses"]).exits(0).text(), "T373");
    mint(&["scope=own"]).exits(1).says("do not include own");
    let listed: Value = mint(&["list=true"]).exits(0).json();
    let names = listed["scopes"].as_array().unwrap().iter().map(|it| it["name"].clone());
    assert_eq!(names.collect::<Value>(), json!(["default", "maps", "own", "theses"]));
}

#[test]
fn no_identifier_repeats_among_concurrent_calls_and_a_kill() {
    let mut node = Node::new();
    let mut minted = Vec::new();
    for _ in 0..2 {
        node.serve(&[]);
        let mint =
            || call(&node, "mint", "", &["format={n}"]).exits(0).text().parse::<u32>().unwrap();
        thread::scope(|scope| {
            let callers = [(); 6].map(|()| scope.spawn(|| [(); 4].map(|()| mint())));
            minted.extend(callers.into_iter().flat_map(|caller| caller.join().unwrap()));
        });
        node.kill();
    }
    assert_eq!(BTreeSet::from_iter(minted), (1..=48).collect());
}

#[test]
fn with_an_authority_no_other_node_mints() {
    let [branch, mut authority] = network();
    let setting = format!("authority={}", authority.ready()["peer"].as_str().unwrap());
    for node in [&branch, &authority] {
        node.json(&["plugin", "configure", "minter", "--set", &setting]);
    }
    authority.json(&["service", "offer", "mint", "--to", "any"]);
    let mint = |node| call(node, "mint", "", &["format={n}"]);
    assert_eq!(mint(&authority).exits(0).text(), "1");
    let passed_on =
        eventually("a call is passed on", || Some(mint(&branch)).filter(|it| it.status == Some(0)));
    assert_eq!(passed_on.text(), "2");
    authority.kill();
    call(&branch, "mint", "", &[]).exits(1);
}
