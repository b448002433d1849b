//! `doctor`. It installs nothing, and makes no data directory.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use console::Style;
use serde::Serialize;
use stationer_builder::toolchain::{COMPONENTIZE_PY, Target, can_install_python_tools, version};
use stationer_node::search::Search;
use stationer_node::status::Status;
use stationer_node::{Error, NoIo, Result, Session, Setup};
use stationer_store::DataDirectory;

use crate::Exit;
use crate::console::{Page, count};
use crate::context::Context;

#[derive(Serialize)]
struct Report {
    healthy: bool,
    checks: Vec<Check>,
}

#[derive(Serialize)]
struct Check {
    name: &'static str,
    status: Health,
    found: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    remedy: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Health {
    Ok,
    /// The node works without it.
    Warning,
    Failed,
}

impl Check {
    fn ok(name: &'static str, found: impl ToString) -> Self {
        Self { name, status: Health::Ok, found: found.to_string(), remedy: None }
    }

    fn warning(name: &'static str, found: impl ToString, remedy: impl ToString) -> Self {
        Self { status: Health::Warning, remedy: Some(remedy.to_string()), ..Self::ok(name, found) }
    }

    fn failed(name: &'static str, found: impl ToString, remedy: impl ToString) -> Self {
        Self { status: Health::Failed, ..Self::warning(name, found, remedy) }
    }
}

pub fn run(context: &mut Context) -> Result<Exit> {
    let mut checks = vec![data(context), sandbox()];
    checks.extend(rust());
    checks.push(python());
    let healthy = checks.iter().all(|check| check.status != Health::Failed);
    context.report(&Report { healthy, checks }, describe)?;
    Ok(if healthy { Exit::Done } else { Exit::Failed })
}

fn data(context: &mut Context) -> Check {
    const NAME: &str = "data";
    const REMEDY: &str = "mend that, or name another directory with --data";

    let mut examine = || {
        let path = std::path::absolute(context.data_directory()?)?;
        let shown = path.display();
        let nearest = path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("/"));
        tempfile::tempfile_in(nearest).map_err(|cause| {
            Error::failed(cause).during(format!("cannot write in {}", nearest.display()))
        })?;
        if !DataDirectory::is_at(&path) {
            return Ok(Check::ok(NAME, format!("{shown} is not in use yet, and can be written")));
        }
        let status = context.run(Status)?;
        if path.metadata()?.permissions().mode() & 0o022 != 0 {
            let found = format!("other users can write in {shown}, and so run code as this node");
            return Ok(Check::warning(NAME, found, format!("chmod 700 {shown}")));
        }
        let state = if status.serving { "running" } else { "not running" };
        let records = count(status.records, "record");
        Ok(Check::ok(NAME, format!("{shown} has {records}; the node is {state}")))
    };
    examine().unwrap_or_else(|error: Error| Check::failed(NAME, error, REMEDY))
}

/// A query on a scratch node has the built-in translator compiled, loaded and called.
fn sandbox() -> Check {
    const NAME: &str = "sandbox";
    const REMEDY: &str = "let the program write in TMPDIR, start itself and map executable memory; \
        under systemd, turn off MemoryDenyWriteExecute";

    let try_out = || {
        let scratch = tempfile::tempdir()?;
        let setup =
            Setup { data: scratch.path().into(), cache: None, compiler: Context::compiler()? };
        let search = Search { query: "doctor".into(), local: true, ..Search::default() };
        Session::new(setup).run(search, &NoIo)
    };
    match try_out() {
        Ok(_) => Check::ok(NAME, "it compiled and ran a component"),
        Err(error) => Check::failed(NAME, error, REMEDY),
    }
}

fn rust() -> Vec<Check> {
    let Some(compiler) = version("cargo").and(version("rustc")) else {
        let found = "cargo and rustc are not on the PATH; only building Rust plugins needs them";
        return vec![Check::warning("rust", found, "install Rust with rustup")];
    };
    let target = |target: Target, purpose: &str| {
        if target.is_ready() {
            return Check::ok(target.name(), "installed");
        }
        let remedy = format!("rustup target add {target}, or let `stationer plugin build` try");
        Check::warning(target.name(), format!("not installed; {purpose}"), remedy)
    };
    let wanted = env!("CARGO_PKG_RUST_VERSION");
    let compiler = if minor_version(&compiler) < minor_version(wanted) {
        let found = format!("{compiler}, and the SDK is tested with {wanted}");
        Check::warning("rust", found, "rustup update")
    } else {
        Check::ok("rust", compiler)
    };
    vec![
        compiler,
        target(Target::Bare, "building Rust plugins needs it"),
        target(Target::Wasi, "only projects that choose it need it"),
    ]
}

/// The 95 in `rustc 1.95.0`.
fn minor_version(text: &str) -> Option<u32> {
    text.split('.').nth(1)?.parse().ok()
}

fn python() -> Check {
    const NAME: &str = "python";
    let tool = format!("{} {}", COMPONENTIZE_PY.name, COMPONENTIZE_PY.series);
    if COMPONENTIZE_PY.find().is_some() {
        Check::ok(NAME, tool)
    } else if can_install_python_tools() {
        Check::ok(NAME, format!("the first Python build will install {tool}"))
    } else {
        let found = "no python3 with `venv`; only building Python plugins needs it";
        Check::warning(NAME, found, "install Python 3; on Debian, the package python3-venv")
    }
}

fn describe(page: &mut Page, report: &Report) {
    let width = report.checks.iter().map(|check| check.name.len()).max().unwrap_or(0);
    for Check { name, status, found, remedy } in &report.checks {
        let (style, word) = match status {
            Health::Ok => (Style::new().green(), "ok"),
            Health::Warning => (Style::new().yellow(), "warning"),
            Health::Failed => (Style::new().red(), "FAILED"),
        };
        page.styled([
            (style, format!("{word:9}")),
            (Style::new(), format!("{name:width$}  {found}")),
        ]);
        remedy.iter().for_each(|remedy| page.line(format!("{:9}{:width$}  → {remedy}", "", "")));
    }
}
