//! Compiling in a child process, since the compiler has no limits of its own.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use wasmtime::Engine;

use crate::engine::Layout;
use crate::error::shorten;
use crate::{Cause, Limits};

const MEMORY_BYTES: u64 = 3 << 30;
const MAX_CODE_BYTES: u64 = 512 << 20;
const MAX_COMPLAINT_BYTES: u64 = 16 << 10;

/// A command that calls [`run_compiler`] with the arguments that are added to it.
#[derive(Clone, Debug)]
pub struct Compiler {
    /// The program: normally the running one.
    pub program: PathBuf,
    /// Its first argument.
    pub subcommand: &'static str,
}

impl Compiler {
    pub(crate) fn compile(
        &self,
        component: &[u8],
        layout: Layout,
        limits: &Limits,
    ) -> Result<Vec<u8>, Cause> {
        let mut child = Command::new(&self.program)
            .args([self.subcommand, layout.name(), &limits.compile_ms.to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(|error| Cause::host(format!("{}: {error}", self.program.display())))?;
        let exchanged =
            exchange(&mut child, component, Duration::from_millis(limits.compile_ms.into()));
        let status = child.wait().map_err(Cause::host)?;

        let too_costly = |limit: String| {
            Cause::Compile(format!("it is too costly, and was stopped at the limit of {limit}"))
        };
        match exchanged {
            Some((code, _)) if status.success() => Ok(code),
            Some((_, complaint)) if status.code() == Some(1) => {
                Err(Cause::Compile(shorten(String::from_utf8_lossy(&complaint).trim().into())))
            }
            Some(_) => Err(too_costly(format!("{} GiB of memory ({status})", MEMORY_BYTES >> 30))),
            None => Err(too_costly(format!("{} ms", limits.compile_ms))),
        }
    }
}

/// Sends `input`, and returns the child's two outputs; or kills it at `patience`.
fn exchange(child: &mut Child, input: &[u8], patience: Duration) -> Option<(Vec<u8>, Vec<u8>)> {
    let (mut stdin, stdout, stderr) =
        (child.stdin.take()?, child.stdout.take()?, child.stderr.take()?);
    let (done, finished) = mpsc::sync_channel(1);
    thread::scope(|scope| {
        // A child that dies early closes its pipes; its exit status then tells why.
        scope.spawn(move || stdin.write_all(input));
        let complaint = scope.spawn(|| drain(stderr, MAX_COMPLAINT_BYTES));
        scope.spawn(move || done.send(drain(stdout, MAX_CODE_BYTES)));
        let code = finished.recv_timeout(patience).inspect_err(|_| drop(child.kill()));
        Some((code.ok()?, complaint.join().ok()?))
    })
}

fn drain(pipe: impl Read, limit: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = pipe.take(limit).read_to_end(&mut bytes);
    bytes
}

/// The child's whole work: compiles the component on standard input to standard output. On an
/// error, the caller must print it and exit with status 1.
pub fn run_compiler(arguments: &[String]) -> Result<(), String> {
    let [layout, time_ms] = arguments else {
        return Err("expected a layout and a time limit".into());
    };
    let layout = if layout == Layout::Compact.name() { Layout::Compact } else { Layout::Guarded };
    let seconds = time_ms.parse::<u64>().map_err(|error| error.to_string())?.div_ceil(1000);
    compile(layout, seconds).map_err(|error| format!("{error:#}"))
}

fn compile(layout: Layout, seconds: u64) -> wasmtime::Result<()> {
    // The parent enforces the time limit. This one ends a child whose parent was killed.
    let cores = thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
    lower(Resource::Cpu, (seconds + 1) * cores)?;
    lower(Resource::Data, MEMORY_BYTES)?;
    lower(Resource::Core, 0)?;

    let mut component = Vec::new();
    io::stdin().read_to_end(&mut component)?;
    let code = Engine::new(&layout.config())?.precompile_component(&component)?;
    let mut stdout = io::stdout();
    stdout.write_all(&code)?;
    Ok(stdout.flush()?)
}

fn lower(resource: Resource, limit: u64) -> io::Result<()> {
    let limit = Some(getrlimit(resource).current.map_or(limit, |current| current.min(limit)));
    Ok(setrlimit(resource, Rlimit { current: limit, maximum: limit })?)
}
