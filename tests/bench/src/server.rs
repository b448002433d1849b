//! A node that serves while a benchmark asks it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use serde_json::Value;

pub struct Server {
    process: Child,
    pub url: String,
    /// Where peers join it.
    pub address: String,
}

impl Server {
    /// Starts `serve` on loopback, and waits until it is ready.
    pub fn start(stationer: &Path, data: &Path) -> Result<Self> {
        Self::start_with(stationer, data, &[])
    }

    pub fn start_with(stationer: &Path, data: &Path, flags: &[&str]) -> Result<Self> {
        let process = Command::new(stationer)
            .args(["--json", "serve", "--until-stdin-ends", "--http", "127.0.0.1:0", "--data"])
            .arg(data)
            .args(flags)
            .env_remove("STATIONER_CACHE")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let mut server = Self { process, url: String::new(), address: String::new() };
        let line = server.process.stdout.as_mut().and_then(|it| BufReader::new(it).lines().next());
        let ready: Value = serde_json::from_str(&line.context("`serve` did not start")??)?;
        server.url = ready["http"].as_str().context("`serve` named no address")?.into();
        server.address = ready["addresses"][0].as_str().context("`serve` does not listen")?.into();
        Ok(server)
    }

    /// Its largest resident set so far, mapped files included.
    pub fn peak_bytes(&self) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        Ok(kib.context("the kernel gives no VmHWM")?.trim().parse::<f64>()? * 1024.0)
    }
}

impl Drop for Server {
    /// Waiting closes its standard input, which stops it.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
