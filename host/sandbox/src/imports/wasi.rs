//! WASI, linked to nothing: no files, sockets, arguments or environment, a clock that stands still
//! and randomness that is always the same. What a component prints goes to the log.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use parking_lot::Mutex;
use stationer_model::Digest;
use wasmtime::StoreContextMut;
use wasmtime::component::{Linker, ResourceTable};
use wasmtime_wasi::cli::{IsTerminal, StdoutStream};
use wasmtime_wasi::p2::{OutputStream, Pollable, StreamResult};
use wasmtime_wasi::{Deterministic, HostWallClock, WasiCtx, WasiCtxView, WasiView};

use crate::instance::State;
use crate::wit::log::{Host, Level};

/// The version that `wasmtime-wasi` defines; imports of any 0.2 version resolve to it.
const CLOCK: &str = "wasi:clocks/monotonic-clock@0.2.12";

/// Of what one call prints, only this much is kept: the end, where a traceback is.
const PRINTED_BYTES: usize = 8 << 10;
const LAST_WORDS_LINES: usize = 6;
const MAX_RESOURCES: usize = 1024;
const MAX_RANDOM_BYTES: u64 = 1 << 20;

pub(crate) struct Inert {
    context: WasiCtx,
    table: ResourceTable,
    stdout: Printed,
    stderr: Printed,
}

impl Inert {
    fn new() -> Self {
        let (stdout, stderr) = (Printed::default(), Printed::default());
        let noise = || {
            Deterministic::new(
                (0..128_u8).flat_map(|block| *Digest::of(&[block]).as_bytes()).collect(),
            )
        };
        let context = WasiCtx::builder()
            .stdout(stdout.clone())
            .stderr(stderr.clone())
            .wall_clock(Stopped)
            .secure_random(noise())
            .insecure_random(noise())
            .insecure_random_seed(0)
            .max_random_size(MAX_RANDOM_BYTES)
            .allow_tcp(false)
            .allow_udp(false)
            .allow_ip_name_lookup(false)
            .build();
        let mut table = ResourceTable::new();
        table.set_max_capacity(MAX_RESOURCES);
        Self { context, table, stdout, stderr }
    }
}

impl WasiView for State {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        let wasi = self.wasi.get_or_insert_with(Inert::new);
        WasiCtxView { ctx: &mut wasi.context, table: &mut wasi.table }
    }
}

impl State {
    /// Logs what the last call printed, and returns the last lines of its standard error.
    pub(crate) fn log_printed_text(&mut self) -> Option<String> {
        let wasi = self.wasi.as_ref()?;
        let (stdout, stderr) = (wasi.stdout.take(), wasi.stderr.take());
        stdout.lines().chain(stderr.lines()).for_each(|line| self.write(Level::Info, line.into()));
        let mut last: Vec<_> = stderr
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .rev()
            .take(LAST_WORDS_LINES)
            .collect();
        last.reverse();
        (!last.is_empty()).then(|| crate::error::shorten(last.join(" ")))
    }
}

pub(super) fn add_to_linker(linker: &mut Linker<State>) -> wasmtime::Result<()> {
    wasmtime_wasi::p2::add_to_linker_sync(linker)?;

    // The time limit cannot interrupt a host call that sleeps, so every timer is due at once.
    linker.allow_shadowing(true);
    let mut clock = linker.instance(CLOCK)?;
    for name in ["now", "resolution"] {
        clock.func_wrap(name, |_, ()| Ok((1_u64,)))?;
    }
    for name in ["subscribe-instant", "subscribe-duration"] {
        clock.func_wrap(name, |mut store: StoreContextMut<'_, State>, (_when,): (u64,)| {
            let table = store.data_mut().ctx().table;
            let due = table.push(Stopped)?;
            Ok((wasmtime_wasi::p2::subscribe(table, due)?,))
        })?;
    }
    Ok(())
}

struct Stopped;

impl HostWallClock for Stopped {
    fn resolution(&self) -> Duration {
        Duration::from_secs(1)
    }

    fn now(&self) -> Duration {
        Duration::ZERO
    }
}

#[wasmtime_wasi::async_trait]
impl Pollable for Stopped {
    async fn ready(&mut self) {}
}

#[derive(Clone, Default)]
struct Printed(Arc<Mutex<Vec<u8>>>);

impl Printed {
    fn take(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut *self.0.lock())).into_owned()
    }
}

impl IsTerminal for Printed {
    fn is_terminal(&self) -> bool {
        false
    }
}

impl StdoutStream for Printed {
    fn p2_stream(&self) -> Box<dyn OutputStream> {
        Box::new(self.clone())
    }

    /// Only later versions of WASI, which are not linked, would use this.
    fn async_stream(&self) -> Box<dyn tokio::io::AsyncWrite + Send + Sync> {
        Box::new(tokio::io::sink())
    }
}

impl OutputStream for Printed {
    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        let mut kept = self.0.lock();
        kept.extend_from_slice(&bytes[bytes.len().saturating_sub(PRINTED_BYTES)..]);
        let excess = kept.len().saturating_sub(PRINTED_BYTES);
        kept.drain(..excess);
        Ok(())
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(PRINTED_BYTES)
    }
}

#[wasmtime_wasi::async_trait]
impl Pollable for Printed {
    async fn ready(&mut self) {}
}
