//! Where the demo ends.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use ureq::Agent;

use crate::harness::{Node, eventually};

/// A demo that is waiting for Ctrl-C, and what it has printed.
struct Demo(Child, Vec<String>);

impl Demo {
    fn start(node: &Node) -> Self {
        let mut command = node.command(&["demo"]);
        let mut child =
            command.env("TMPDIR", node.path("")).stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        Self(child, lines.take_while(|line| !line.contains("Ctrl-C stops")).collect())
    }

    #[track_caller]
    fn told(&self, label: &str) -> &str {
        let value = self.1.iter().find_map(|line| line.trim().strip_prefix(label));
        value.unwrap_or_else(|| panic!("no {label} in {:#?}", self.1)).trim()
    }

    /// Returns the session's cookie.
    fn sign_in(&self) -> String {
        let account = [("user", self.told("Name ")), ("password", self.told("Password "))];
        let reply = agent().post(self.url("sign-in")).send_form(account).unwrap();
        reply.headers()["set-cookie"].to_str().unwrap().split(';').next().unwrap().into()
    }

    fn read(&self, path: &str, cookie: &str) -> String {
        let reply = agent().get(self.url(path)).header("cookie", cookie).call().unwrap();
        reply.into_body().read_to_string().unwrap()
    }

    fn url(&self, path: &str) -> String {
        format!("{}{path}", self.told("Open "))
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        kill_process(Pid::from_child(&self.0), Signal::TERM).unwrap();
        self.0.wait().unwrap();
    }
}

fn agent() -> Agent {
    Agent::config_builder().proxy(None).max_redirects(0).build().new_agent()
}

#[test]
fn the_demo_ends_on_a_site_with_documents_to_read_and_a_component_to_install() {
    let node = Node::new();
    let demo = Demo::start(&node);
    let found: Value = demo.read("api/v1/search?q=perihelion", "").parse().unwrap();
    let id = found["hits"][0]["id"].as_str().unwrap();
    let record = demo.read(&format!("records/{id}"), "");
    assert!(record.contains("A short guide to comet watching"));
    assert!(record.contains("At the eyepiece"));
    assert_eq!(found["hits"][0]["files"][0]["reason"], "p. 6 of comet-watching.pdf is closed");

    let cookie = demo.sign_in();
    eventually("the catalogue has the component", || {
        demo.read("admin/components", &cookie).contains("/admin/components/herbarium").then_some(())
    });

    // It is trusted, and reads the file that the demo points to.
    let folder = demo.told("Type ").split_once(" --data ").unwrap().1;
    let folder = folder.strip_suffix("/museum status").unwrap();
    let (data, sheets) = (format!("{folder}/museum"), format!("{folder}/sheets.xml"));
    assert!(demo.told("Import ").contains(&sheets));
    node.json(&["--data", &data, "plugin", "install", "herbarium"]);
    assert_eq!(node.json(&["--data", &data, "import", &sheets, "-c", "gifts"])["added"], 2);

    drop(demo);
    assert_eq!(std::fs::read_dir(node.path("")).unwrap().count(), 0);
}
