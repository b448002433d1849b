//! Runs verified components under limits, with only the powers that they were granted.
//!
//! All that comes out of a component is checked and counted before it is used. A fault fails one
//! call and discards one instance. The sandbox does not hide timing, and does not judge whether a
//! component's answers are true.

mod batch;
mod compile;
mod engine;
mod error;
mod imports;
mod instance;
mod limits;
mod usage;
mod worlds;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use stationer_model::{Description, Digest, Options};
use stationer_trust::Verified;
use wasmtime::component::{InstancePre, Linker};

pub use batch::{Derived, Outgoing};
pub use compile::{Compiler, run_compiler};
pub use error::{Cause, Error, Failure};
pub use imports::{Document, Facet, Feed, Found, NoPowers, Page, Pairs, Powers, Report, Scanned};
pub use limits::Limits;
pub use usage::Usage;
pub use worlds::*;

use crate::engine::Runtime;
use crate::imports::LogBudget;
use crate::instance::State;
use crate::usage::Meter;

#[allow(missing_docs, reason = "generated")]
mod wit {
    wasmtime::component::bindgen!({
        path: "../../wit",
        inline: "
            package stationer:host;
            world everything {
                include stationer:plugin/format-handler@1.0.0;
                include stationer:plugin/processor@1.0.0;
                include stationer:plugin/query-language@1.0.0;
                include stationer:plugin/replication-strategy@1.0.0;
                include stationer:plugin/service@1.0.0;
            }",
        world: "stationer:host/everything",
    });

    pub use exports::stationer::plugin::{format, handler, process, query, replication};
    pub use stationer::plugin::*;
}

/// Compiles and links components.
pub struct Sandbox {
    runtime: Runtime,
    linker: Linker<State>,
    compiler: Compiler,
    cache: PathBuf,
    /// By digest, so that the counts outlast a change of limits.
    meters: Mutex<BTreeMap<Digest, Arc<Meter>>>,
}

impl Sandbox {
    /// A sandbox that keeps compiled code in `cache`. Whoever can write to that folder can run
    /// any code in this process, so it must be the user's own.
    pub fn new(compiler: Compiler, cache: PathBuf) -> Result<Self, Cause> {
        let runtime = Runtime::start().map_err(Cause::host)?;
        let linker = imports::linker(&runtime.engine).map_err(Cause::host)?;
        Ok(Self { runtime, linker, compiler, cache, meters: Mutex::default() })
    }

    /// What the component with this digest has done; `None` if it was never loaded.
    pub fn usage(&self, digest: Digest) -> Option<Usage> {
        self.meters.lock().get(&digest).map(|meter| meter.read())
    }

    /// Makes a component ready to call. `configuration` is added to the options of every call.
    pub fn load(
        &self,
        verified: &Verified,
        limits: Limits,
        configuration: Options,
    ) -> Result<Component, Error> {
        let description = verified.description().clone();
        let link = |compiled| self.linker.instantiate_pre(&compiled).map_err(Cause::interface);
        let linked = compile::cached(self, verified, &limits)
            .and_then(link)
            .map_err(|cause| Error::new(&description, cause))?;
        let meter = self.meters.lock().entry(description.digest).or_default().clone();
        let component = Component(Arc::new(Loaded {
            description,
            limits,
            configuration,
            linked,
            log: LogBudget::default(),
            meter,
            withdrawn: OnceLock::new(),
        }));
        component.check_exports()?;
        Ok(component)
    }
}

/// A component that is ready to call. Calls in flight keep it alive, so it can be replaced at any time.
#[derive(Clone)]
pub struct Component(Arc<Loaded>);

struct Loaded {
    description: Description,
    limits: Limits,
    configuration: Options,
    linked: InstancePre<State>,
    log: LogBudget,
    meter: Arc<Meter>,
    withdrawn: OnceLock<String>,
}

impl Component {
    /// What it is.
    pub fn description(&self) -> &Description {
        &self.0.description
    }

    /// Its configuration, overridden by the options of one call.
    pub fn options(&self, call: &Options) -> Options {
        self.0
            .configuration
            .iter()
            .chain(call)
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }

    /// Stops it for good: calls in flight end within a tick of the clock, and no more can start.
    pub fn withdraw(&self, reason: &str) {
        self.0.withdrawn.get_or_init(|| reason.to_owned());
    }

    /// Whether anything but this handle refers to it.
    pub fn is_in_use(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    fn check_not_withdrawn(&self) -> Result<(), Cause> {
        self.0.withdrawn.get().map_or(Ok(()), |reason| Err(Cause::Withdrawn(reason.clone())))
    }

    fn wit_options(&self, call: &Options) -> wit::types::Options {
        self.options(call).into_iter().collect()
    }

    /// Every fault passes through here, and is counted.
    fn error(&self, cause: impl Into<Cause>) -> Error {
        let cause = cause.into();
        self.0.meter.count_if_fault(&cause);
        Error::new(self.description(), cause)
    }
}

impl std::fmt::Debug for Component {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Component({})", self.description())
    }
}
