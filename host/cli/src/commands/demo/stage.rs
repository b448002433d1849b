//! The processes and the folder that the tour plays out in.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, fs};

use console::style;
use stationer_model::Digest;
use stationer_node::network::{Multiaddr, Serving};
use stationer_node::{Error, Result};
use tempfile::TempDir;

use crate::Exit;
use crate::context::Context;

pub struct Stage {
    program: PathBuf,
    nodes: Vec<Child>,
    folder: TempDir,
}

impl Stage {
    pub fn new() -> Result<Self> {
        Ok(Self {
            program: env::current_exe()?,
            nodes: Vec::new(),
            folder: TempDir::with_prefix("stationer-demo-")?,
        })
    }

    pub fn program(&self) -> &Path {
        &self.program
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Writes a file into the folder.
    pub fn put(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.folder().join(name);
        fs::create_dir_all(path.with_file_name(""))?;
        Ok(fs::write(path, bytes)?)
    }

    pub fn say(&self, heading: &str) -> Result<()> {
        Ok(writeln!(io::stdout(), "\n{}", style(heading).bold())?)
    }

    pub fn tell(&self, text: &str) -> Result<()> {
        Ok(text.lines().try_for_each(|line| writeln!(io::stdout(), "    {line}"))?)
    }

    /// Starts a node, and waits until it is ready.
    pub fn serve(&mut self, node: &str, join: Option<&Multiaddr>) -> Result<Serving> {
        let join = join.map(ToString::to_string);
        let arguments: Vec<_> = ["serve", "--http", "127.0.0.1:0"]
            .into_iter()
            .chain(join.iter().flat_map(|address| ["--join", address]))
            .collect();
        let mut child = self
            .command(node, &arguments)?
            .args(["--json", "--until-stdin-ends"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let ready =
            child.stdout.take().and_then(|stdout| BufReader::new(stdout).lines().next()?.ok());
        self.nodes.push(child);
        let serving: Serving = ready
            .and_then(|line| serde_json::from_str(&line).ok())
            .ok_or_else(|| Error::failed(format!("the node {node} did not start")))?;
        self.tell(&format!("{} at {}", serving.peer, serving.http))?;
        Ok(serving)
    }

    /// Shows and runs a command, and returns its standard output.
    pub fn run(&self, node: &str, arguments: &[&str]) -> Result<String> {
        self.expect(Exit::Done, &mut self.command(node, arguments)?)
    }

    pub fn run_expecting_refusal(&self, node: &str, arguments: &[&str]) -> Result<String> {
        self.expect(Exit::Failed, &mut self.command(node, arguments)?)
    }

    /// Returns their password, which is random: anybody on this machine can reach the site.
    pub fn add_administrator(&self, node: &str, name: &str) -> Result<String> {
        let password = format!("{:.16}", Digest::of(&stationer_trust::random::<32>()));
        let mut command = self.command(node, &["user", "add", name, "--admin"])?;
        self.expect(Exit::Done, command.env("STATIONER_PASSWORD", &password))?;
        Ok(password)
    }

    fn expect(&self, expected: Exit, command: &mut Command) -> Result<String> {
        let output = command.output()?;
        let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
        self.tell(&String::from_utf8_lossy(&output.stderr))?;
        self.tell(&stdout)?;
        if output.status.code() != Some(expected as i32) {
            return Err(Error::failed(format!(
                "the tour stops here: that command ended with {}",
                output.status
            )));
        }
        Ok(stdout)
    }

    fn command(&self, node: &str, arguments: &[&str]) -> Result<Command> {
        let quoted: Vec<_> = arguments
            .iter()
            .map(|word| if word.contains('*') { format!("'{word}'") } else { word.to_string() })
            .collect();
        writeln!(
            io::stdout(),
            "  {}",
            style(format!("{node}$ stationer {}", quoted.join(" "))).cyan()
        )?;
        let mut command = Command::new(&self.program);
        command.current_dir(self.folder()).args(["--data", node]).args(arguments);
        command.env(
            "STATIONER_CACHE",
            std::path::absolute(
                Context::shared_cache().unwrap_or_else(|| self.folder().join("cache")),
            )?,
        );
        Ok(command)
    }
}

impl Drop for Stage {
    /// Each node stops when its standard input is closed.
    fn drop(&mut self) {
        self.nodes.iter_mut().for_each(|node| drop(node.stdin.take()));
        self.nodes.iter_mut().for_each(|node| drop(node.wait()));
    }
}
