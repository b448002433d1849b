//! Outside services, registered by WSDL and reached through the SOAP proxy.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Asked, Canned, Node, Reply, Run, Server, corpus, eventually, network};
use crate::harness::{repository, text};

const WSDL: &str = include_str!("stacks.wsdl");
const V11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const V12: &str = "http://www.w3.org/2003/05/soap-envelope";
const XML: &str = "text/xml; charset=utf-8";
const SOAP_XML: &str = "application/soap+xml; charset=utf-8";
const OPERATIONS: [&str; 5] = ["Echo", "Borrow", "Renew", "Discard", "Locate"];

fn envelope(version: &str, header: &str, body: &str) -> String {
    format!("<e:Envelope xmlns:e='{version}'>{header}\r\n<e:Body>{body}</e:Body></e:Envelope>")
}

fn note(element: &str, text: &str) -> String {
    format!("<{element} xmlns='urn:example:stacks'><text>{text}</text></{element}>")
}

/// The service of `stacks.wsdl`. It says a note's text back, and a fault if that ends in "lost".
fn stacks(asked: &Asked) -> Canned {
    let message = String::from_utf8_lossy(&asked.body);
    let text =
        message.split("text>").nth(1).and_then(|it| it.rsplit_once("</")).unwrap_or_default().0;
    let (version, media_type) = if message.contains(V12) { (V12, SOAP_XML) } else { (V11, XML) };
    let (status, body) = match (text.ends_with("lost"), version) {
        (true, V11) => (500, "<e:Fault><faultcode>e:Client</faultcode><faultstring>No such loan</faultstring></e:Fault>".into()),
        (true, _) => (400, "<e:Fault><e:Code><e:Value>e:Sender</e:Value></e:Code><e:Reason><e:Text>No such loan</e:Text></e:Reason></e:Fault>".into()),
        _ if asked.target == "/shelves" => {
            (200, format!("<s:LocateResponse xmlns:s='urn:example:stacks'><text>{text}</text></s:LocateResponse>"))
        }
        _ => (200, note("Reply", text)),
    };
    Canned::new(status, envelope(version, "", &body)).header("content-type", media_type)
}

fn describe(node: &Node, server: &Server) -> String {
    node.write("stacks.wsdl", WSDL.replace("ADDRESS", &server.url("")))
}

fn names(registration: &Value) -> Vec<&str> {
    let operations = registration["operations"].as_array().unwrap();
    operations.iter().map(|it| it["name"].as_str().unwrap()).collect()
}

fn post(node: &Node, path: &str, action: &str, message: impl AsRef<[u8]>) -> Reply {
    let call = node.http("POST", path).header("content-type", XML);
    call.header("soapaction", &format!("\"{action}\"")).send(message)
}

fn post12(node: &Node, parameters: &str, message: &str) -> Reply {
    node.http("POST", "/soap")
        .header("content-type", &format!("{SOAP_XML}{parameters}"))
        .send(message)
}

#[track_caller]
fn is_fault(reply: Reply, status: u16, words: &[&str]) {
    let body = reply.is(status).text();
    assert!(body.contains(":Fault>") && words.iter().all(|it| body.contains(it)), "{body}");
}

/// A node with no service, and the one behind it that has registered `server`'s.
fn two_nodes(server: &Server, arguments: &[&str]) -> [Node; 2] {
    let [front, back] = network();
    let description = describe(&back, server);
    back.json(&[&["service", "register", &description, "--offer-to", "any"], arguments].concat());
    let message = envelope(V11, "", &note("Echo", "ready?"));
    eventually("the offer is found", || {
        (post(&front, "/soap", "", &message).status == 200).then_some(())
    });
    [front, back]
}

#[test]
#[ignore = "needs the judges that come with the corpus at $STATIONER_CORPUS"]
fn zeep_calls_a_server_through_two_nodes() {
    let server = Server::start(stacks);
    let [front, back] = two_nodes(&server, &[]);
    let output = Command::new(repository("").join("target/python/judges/bin/python"))
        .env("no_proxy", "*")
        .arg(repository("tests/suite/portable/soap.py"))
        .args([text(back.path("stacks.wsdl")), front.url("/soap")])
        .output()
        .expect("`cargo xtask judges` installs zeep");
    let said = Run::of("soap.py".into(), output).exits(0).json();
    let desk =
        |code| json!(["<é>", "atlas", "almanac", true, "No such loan", "No such loan", code]);
    let expected =
        json!({ "Desk11": desk("s:Client"), "Desk12": desk("s:Sender"), "Shelves": "globe" });
    assert_eq!(said, expected);
    let large = server.asked().into_iter().filter(|it| it.body.len() > 10_000_000);
    let paths: Vec<_> = large.map(|it| it.target).collect();
    assert_eq!(paths, ["/desk11", "/desk11", "/desk12", "/desk12"]);
}

#[test]
fn messages_and_faults_pass_unchanged_and_reach_only_what_was_offered() {
    let server = Server::start(stacks);
    let [front, back] = two_nodes(&server, &["--only", "Echo", "Borrow", "Locate"]);
    let last = || server.asked().pop().unwrap();

    let many = "<i a='>'>é</i><!-- </text -->".repeat(350_000);
    let message =
        envelope(V11, "<e:Header><t xmlns='urn:t'>1</t></e:Header>", &note("Echo", &many));
    let reply = post(&front, "/soap", "urn:example:stacks/Echo", &message).is(200);
    assert!(message.len() > 10_000_000 && last().body == message.as_bytes());
    assert!(reply.text() == envelope(V11, "", &note("Reply", &many)));
    assert_eq!(reply.header("content-type"), XML);
    assert_eq!(last().headers["soapaction"], "\"urn:example:stacks/Echo\"");

    let (slip, borrow) =
        (envelope(V12, "", &note("Slip", "lost")), "; action=\"urn:example:stacks/Borrow\"");
    is_fault(post12(&front, borrow, &slip), 400, &["No such loan"]);
    assert_eq!(
        (last().target, &last().headers["content-type"]),
        ("/desk12".into(), &format!("{SOAP_XML}{borrow}"))
    );
    let lost = envelope(V11, "", &note("Echo", "lost"));
    is_fault(post(&front, "/soap", "", &lost), 500, &["No such loan"]);
    assert_eq!(last().headers["soapaction"], "\"urn:example:stacks/Echo\"");
    let wide: Vec<_> =
        format!("\u{feff}{lost}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    front
        .http("POST", "/soap")
        .header("content-type", "text/xml; charset=utf-16")
        .send(&wide)
        .is(200);
    assert_eq!(last().body, wide);

    // Each of these points somewhere that was not offered, or cannot be read with certainty.
    let reached = server.asked().len();
    back.json(&["service", "offer", "mint", "--to", "any"]);
    let (echo, discard) = (note("Echo", "x"), note("Discard", "x"));
    let plain = |body: &str| envelope(V11, "", body);
    let addressed = "<e:Header><Action xmlns='http://www.w3.org/2005/08/addressing'>urn:example:stacks/Renew</Action></e:Header>";
    let not_root = "<Echo xmlns='urn:example:stacks' xmlns:c='http://schemas.xmlsoap.org/soap/encoding/' c:root='0'/>";
    for (action, message, words) in [
        ("", plain(&discard), "called Discard"),
        ("", plain("<mint/>"), "called mint"),
        ("store", plain("<read-wsdl/>"), "called read-wsdl or store"),
        ("urn:example:stacks/Echo", plain(&discard), "not those of Echo"),
        ("urn:example:stacks/Renew", plain(&echo), "not those of Echo"),
        ("", plain("<Echo xmlns='urn:other'/>"), "not those of Echo"),
        ("", plain(&format!("{echo}{discard}")), "not those of Echo"),
        ("", plain(not_root), "not those of Echo"),
        ("", envelope(V11, addressed, &echo), "not those of Echo"),
        ("", plain(&format!("{echo}</e:Body><e:Body>{discard}")), "one Body"),
        ("", format!("<!DOCTYPE e [<!ENTITY a 'b'>]>{}", plain(&echo)), "no DTD"),
        ("", format!("<?xml version='1.0' encoding='UTF-7'?>{}", plain(&echo)), "UTF-7"),
        ("", plain(&echo).replace("</e:Envelope>", ""), "no end tag"),
        ("", plain(""), "names no operation"),
    ] {
        is_fault(post(&front, "/soap", action, message), 500, &[V11, "s:Client", words]);
    }
    let both = format!("{borrow}; action=\"urn:example:stacks/Renew\"");
    is_fault(post12(&front, &both, &slip), 400, &[V12, "s:Sender", "not those of Borrow"]);
    is_fault(post(&front, "/soap", "", "<html/>"), 500, &["s:VersionMismatch"]);
    is_fault(front.get("/soap", &[]), 405, &["POST"]);
    is_fault(post(&back, "/soap", "", plain("<mint/>")), 500, &["called mint"]);
    assert_eq!(server.asked().len(), reached);
    assert!(back.run(&["service", "call", "mint"]).exits(0).text().ends_with("000001"));

    back.json(&["service", "unregister", "Stacks"]);
    is_fault(post(&front, "/soap", "", plain(&echo)), 500, &["called Echo"]);
}

#[test]
fn registrations_last_are_audited_and_keep_namesakes_apart() {
    let (first, outside) = (Server::start(stacks), Server::start(stacks));
    let away = outside.url("/desk11");
    let second = Server::start(move |_| Canned::new(307, "").header("location", &away));
    let mut node = Node::new();
    let description = describe(&node, &first);
    let register = |more: &[&str]| {
        node.run(&[&["--json", "service", "register", &description], more].concat())
    };
    assert_eq!(names(&register(&[]).exits(0).json()), OPERATIONS);
    register(&[]).exits(1).says("--replace takes its place");
    register(&["--replace", "--only", "Weed"]).exits(1).says("no operation Weed");
    register(&["--replace", "--category", "Gardening"]).exits(1).says("Infrastructure");
    register(&["--replace", "--endpoint", "file:///etc/hosts"]).exits(1).says("http://");
    let endpoint = format!("http://clerk:hush@{}/annex", second.host());
    register(&["--prefix", "annex", "--endpoint", &endpoint, "--offer-to", "any"]).exits(0);
    for (text, reason) in [
        (WSDL.into(), "state the endpoint"),
        (WSDL[..900].into(), "not well-formed"),
        ("<html/>".into(), "not a WSDL"),
        (
            WSDL.replace("\"Stacks\"", "\"Twin\"").replace("ADDRESS", &first.url("")),
            "Stacks has an operation called Echo",
        ),
        (
            WSDL.replace("\"Stacks\"", "\"Twin\"")
                .replace("Echo", "hash")
                .replace("ADDRESS", &first.url("")),
            "called hash too",
        ),
    ] {
        node.refuses(&["service", "register", &node.write("other.wsdl", text)], reason);
    }

    node.serve(&[]);
    let listed = node.json(&["service", "registered"]);
    assert_eq!(names(&listed["services"][0]), OPERATIONS);
    assert_eq!(names(&listed["services"][1]), OPERATIONS.map(|it| format!("annex.{it}")));
    let audit = node.json(&["trust", "log"]).to_string();
    assert!(audit.contains(&format!("soap reaches {} for annex.Echo", second.host())), "{audit}");
    assert!(!format!("{listed}{audit}").contains("hush"));

    // Only an administrator reaches what is not offered.
    let message = envelope(V11, "", &note("Echo", "psst"));
    is_fault(post(&node, "/soap", "", &message), 500, &["called Echo"]);
    let called =
        node.run(&["service", "call", "Echo", "--input", &node.write("echo.xml", &message)]);
    assert_eq!(called.exits(0).text(), envelope(V11, "", &note("Reply", "psst")));
    assert_eq!(first.asked()[0].headers["content-type"], XML);

    let redirected = post(&node, "/soap/annex", "", &message);
    assert!(!redirected.text().contains("127.0.0.1"));
    is_fault(redirected, 500, &["s:Server", "no usable answer"]);
    assert_eq!(second.asked()[0].headers["authorization"], "Basic Y2xlcms6aHVzaA==");
    assert_eq!((first.asked().len(), outside.asked().len()), (1, 0));
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn real_descriptions_are_registered() {
    let (node, server) = (Node::new(), Server::start(stacks));
    let imported =
        ["EchoService", "EchoBindings", "EchoPortType"].map(|it| format!("1.1/imports/{it}"));
    for (at, (files, operations)) in [
        (&["1.1/SalesRankNPrice"][..], 11),
        (&["1.1/tradetracker"], 26),
        (&["1.1/geotrust"], 1),
        (&["1.1/multiple_namespaces"], 1),
        (&["1.1/authentication"], 1),
        (&["1.1/Version"], 8),
        (&["1.1/rpc_operation"], 1),
        (&imported.each_ref().map(String::as_str), 1),
        (&["2.0/greatH"], 1),
    ]
    .into_iter()
    .enumerate()
    {
        let files: Vec<_> =
            files.iter().map(|it| text(corpus(&format!("wsdl/{it}.wsdl")))).collect();
        let (prefix, endpoint) = (format!("s{at}"), server.url("/"));
        let mut arguments =
            vec!["--json", "service", "register", "--prefix", &prefix, "--endpoint", &endpoint];
        arguments.extend(files.iter().map(String::as_str));
        // One operation of this description takes a message that it does not define.
        let status = if files[0].ends_with("geotrust.wsdl") { 3 } else { 0 };
        let report = node.run(&arguments).exits(status).json();
        assert_eq!(names(&report).len(), operations, "{files:?}");
    }
    assert!(server.asked().is_empty());
}
