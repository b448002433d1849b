//! wasmtime's settings, and the clock behind the time limit.

use std::thread;
use std::time::Duration;

use rustix::process::{Resource, getrlimit};
use wasmtime::{Config, Engine, PoolingAllocationConfig};

use crate::limits::{
    MAX_CORE_INSTANCES, MAX_MEMORIES, MAX_TABLE_ELEMENTS, MAX_TABLES, STACK_BYTES,
};

/// How often a running component's time is checked.
const TICK: Duration = Duration::from_millis(25);

/// How many instances can exist at once where they are pooled.
const POOL_SLOTS: u32 = 256;

/// How much of a slot is cleared by hand, which is quicker than having its pages faulted in again.
const RESIDENT_BYTES: usize = 8 << 20;

/// How instances' memories are laid out. Compiled code depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// 4 GiB of address space each, so that no access needs a bounds check.
    Guarded,
    /// No more than they use, for a process whose address space is limited.
    Compact,
}

impl Layout {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Guarded => "guarded",
            Self::Compact => "compact",
        }
    }

    pub(crate) fn config(self) -> Config {
        let mut config = Config::new();
        config
            .epoch_interruption(true)
            .max_wasm_stack(STACK_BYTES)
            .cranelift_nan_canonicalization(true)
            .relaxed_simd_deterministic(true)
            .wasm_memory64(false)
            .wasm_backtrace_max_frames(None)
            .generate_address_map(false);
        if self == Self::Compact {
            config
                .memory_reservation(0)
                .memory_guard_size(64 << 10)
                .memory_reservation_for_growth(16 << 20);
        }
        config
    }
}

pub(crate) struct Runtime {
    pub(crate) engine: Engine,
    pub(crate) layout: Layout,
}

impl Runtime {
    pub(crate) fn start() -> wasmtime::Result<Self> {
        let unlimited = getrlimit(Resource::As).current.is_none();
        let pooled =
            unlimited.then(|| Engine::new(Layout::Guarded.config().allocation_strategy(pool())));
        let runtime = match pooled {
            Some(Ok(engine)) => Self { engine, layout: Layout::Guarded },
            _ => Self { engine: Engine::new(&Layout::Compact.config())?, layout: Layout::Compact },
        };

        // The thread ends with the engine, which lives as long as any component does.
        let engine = runtime.engine.weak();
        thread::Builder::new().name("sandbox clock".into()).spawn(move || {
            while engine.upgrade().inspect(Engine::increment_epoch).is_some() {
                thread::sleep(TICK);
            }
        })?;
        Ok(runtime)
    }
}

fn pool() -> PoolingAllocationConfig {
    let mut pool = PoolingAllocationConfig::new();
    pool.total_component_instances(POOL_SLOTS)
        .total_core_instances(POOL_SLOTS * MAX_CORE_INSTANCES)
        .total_memories(POOL_SLOTS)
        .total_tables(POOL_SLOTS * 4)
        .max_core_instances_per_component(MAX_CORE_INSTANCES)
        .max_memories_per_component(MAX_MEMORIES)
        .max_memories_per_module(MAX_MEMORIES)
        .max_tables_per_component(MAX_TABLES)
        .max_tables_per_module(MAX_TABLES)
        .table_elements(MAX_TABLE_ELEMENTS)
        .max_component_instance_size(8 << 20)
        .max_core_instance_size(4 << 20)
        .max_unused_warm_slots(16)
        .linear_memory_keep_resident(RESIDENT_BYTES)
        .table_keep_resident(64 << 10)
        .pagemap_scan(wasmtime::Enabled::Auto);
    pool
}
