//! A node that serves while a benchmark asks it.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use serde_json::Value;

pub struct Server {
    process: Child,
    pub url: String,
}

impl Server {
    /// Starts `serve` on loopback, and waits until it is ready.
    pub fn start(stationer: &Path, data: &Path) -> Result<Self> {
        let process = Command::new(stationer)
            .args(["--json", "serve", "--until-stdin-ends", "--http", "127.0.0.1:0", "--data"])
            .arg(data)
            .env_remove("STATIONER_CACHE")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let mut server = Self { process, url: String::new() };
        let line = server.process.stdout.as_mut().and_then(|it| BufReader::new(it).lines().next());
        let ready: Value = serde_json::from_str(&line.context("`serve` did not start")??)?;
        server.url = ready["http"].as_str().context("`serve` named no address")?.into();
        Ok(server)
    }
}

impl Drop for Server {
    /// Waiting closes its standard input, which stops it.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
