//! What one component may use.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use wasmtime::ResourceLimiter;

use crate::Cause;

pub(crate) const MAX_MEMORIES: u32 = 8;
pub(crate) const MAX_TABLES: u32 = 8;
pub(crate) const MAX_TABLE_ELEMENTS: usize = 1 << 17;
pub(crate) const MAX_CORE_INSTANCES: u32 = 128;
pub(crate) const STACK_BYTES: usize = 512 << 10;

/// The limits of one component. There is no way to turn one off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    /// For one call, in milliseconds of real time.
    pub time_ms: u32,
    /// For all the memories of one instance together, in MiB.
    pub memory_mib: u32,
    /// For what one call returns, in MiB.
    pub output_mib: u32,
    /// For log messages, in KiB a minute. The rest is dropped.
    pub log_kib: u32,
    /// For compiling it, in milliseconds of real time.
    pub compile_ms: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { time_ms: 10_000, memory_mib: 256, output_mib: 64, log_kib: 64, compile_ms: 120_000 }
    }
}

impl Limits {
    pub(crate) fn time(&self) -> Duration {
        Duration::from_millis(self.time_ms.into())
    }

    pub(crate) fn output_bytes(&self) -> usize {
        (self.output_mib as usize) << 20
    }
}

/// Counts an instance's memories together; wasmtime's own limiter caps each alone.
pub(crate) struct MemoryLimiter {
    limit_mib: u32,
    used_bytes: usize,
}

impl MemoryLimiter {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self { limit_mib: limits.memory_mib, used_bytes: 0 }
    }

    /// Traps rather than refusing, which a guest would report only as an abort.
    fn grow(&mut self, bytes: usize) -> wasmtime::Result<bool> {
        self.used_bytes = self.used_bytes.saturating_add(bytes);
        if self.used_bytes > (self.limit_mib as usize) << 20 {
            return Err(Cause::Memory { limit_mib: self.limit_mib }.into());
        }
        Ok(true)
    }
}

impl ResourceLimiter for MemoryLimiter {
    fn memory_growing(
        &mut self,
        current: usize,
        desired: usize,
        _maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        self.grow(desired.saturating_sub(current))
    }

    fn table_growing(
        &mut self,
        current: usize,
        desired: usize,
        _maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        Ok(desired <= MAX_TABLE_ELEMENTS
            && self.grow(desired.saturating_sub(current) * size_of::<usize>())?)
    }

    fn instances(&self) -> usize {
        MAX_CORE_INSTANCES as usize
    }

    fn tables(&self) -> usize {
        MAX_TABLES as usize
    }

    fn memories(&self) -> usize {
        MAX_MEMORIES as usize
    }
}
