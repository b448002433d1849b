use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

use super::Run;

/// A scratch folder with a data directory in it, and perhaps a process that serves that.
pub struct Node {
    folder: TempDir,
    serving: Option<(Child, Value)>,
    /// The network namespace that its commands run in.
    pub namespace: Option<String>,
}

/// `N` serving nodes, the others joined to the first.
pub fn network<const N: usize>() -> [Node; N] {
    let mut nodes = std::array::from_fn(|_| Node::new());
    let (first, others) = nodes.split_first_mut().unwrap();
    first.serve(&[]);
    others.iter_mut().for_each(|node| node.serve(&["--join", first.address()]));
    nodes
}

impl Node {
    pub fn new() -> Self {
        let folder = TempDir::with_prefix("stationer-test-").unwrap();
        Self { folder, serving: None, namespace: None }
    }

    /// A path in the scratch folder, where commands run. The data directory is `data`.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file into the scratch folder, and returns its full path.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        super::text(self.path(name))
    }

    /// All tests share one cache, so each component is compiled once.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(super::program());
        if let Some(namespace) = &self.namespace {
            command = Command::new("ip");
            command.args(["netns", "exec", namespace]).arg(super::program());
        }
        for variable in ["STATIONER_LOG", "STATIONER_PASSPHRASE", "STATIONER_NEW_PASSPHRASE"] {
            command.env_remove(variable);
        }
        for variable in ["ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"] {
            command.env_remove(variable).env_remove(variable.to_lowercase());
        }
        command
            .env("STATIONER_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("compiled"))
            .env("STATIONER_DATA", self.path("data"));
        command.current_dir(self.folder.path()).stdin(Stdio::null()).args(arguments);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.run_with(arguments, |command| command)
    }

    /// As [`run`](Self::run), with changes to the environment or the standard streams.
    pub fn run_with(
        &self,
        arguments: &[&str],
        adjust: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Run {
        Run::of(arguments.join(" "), adjust(&mut self.command(arguments)).output().unwrap())
    }

    /// The JSON of a command that must succeed.
    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        self.run(&[&["--json"], arguments].concat()).exits(0).json()
    }

    /// Asserts that a command fails, and gives `reason`.
    #[track_caller]
    pub fn refuses(&self, arguments: &[&str], reason: &str) -> Run {
        self.run(arguments).exits(1).says(reason)
    }

    /// The source identifiers of a search's hits, in order.
    #[track_caller]
    pub fn found(&self, query: &str) -> Vec<String> {
        let answer = self.json(&["search", query, "--limit", "1000"]);
        answer["hits"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hit| hit["source_id"].as_str().unwrap().into())
            .collect()
    }

    /// Starts `serve`, and waits until it is ready. It ends with the test's process at the latest.
    pub fn serve(&mut self, arguments: &[&str]) {
        let fixed = [
            "--json",
            "serve",
            "--until-stdin-ends",
            "--http",
            "127.0.0.1:0",
            "--listen",
            "/ip4/127.0.0.1/tcp/0",
        ];
        let log = File::options().create(true).append(true).open(self.path("serve.log")).unwrap();
        let mut child = self
            .command(&[&fixed, arguments].concat())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .unwrap();
        let ready = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .map(|line| serde_json::from_str(&line.unwrap()).unwrap());
        self.serving = Some((child, ready.unwrap_or_default()));
        assert!(self.ready().is_object(), "serve did not start: {}", self.log());
    }

    /// The line that `serve` printed.
    pub fn ready(&self) -> &Value {
        &self.serving.as_ref().expect("the node is serving").1
    }

    pub fn is_serving(&self) -> bool {
        self.serving.is_some()
    }

    pub fn address(&self) -> &str {
        self.ready()["addresses"][0].as_str().unwrap()
    }

    /// All that `serve` has written to standard error.
    pub fn log(&self) -> String {
        fs::read_to_string(self.path("serve.log")).unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(
            Pid::from_child(&self.serving.as_ref().expect("the node is serving").0),
            signal,
        )
        .unwrap();
    }

    /// Ends `serve` as a service manager would, and asserts that it went cleanly.
    #[track_caller]
    pub fn stop(&mut self) {
        self.signal(Signal::TERM);
        let status = self.serving.take().unwrap().0.wait().unwrap();
        assert!(status.success(), "{status}: {}", self.log());
    }

    /// `kill -9`
    pub fn kill(&mut self) {
        if let Some((mut child, _)) = self.serving.take() {
            child.kill().unwrap();
            child.wait().unwrap();
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.kill();
    }
}
