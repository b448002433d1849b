//! One instance of a component, and the guard around each call into it.

use std::time::Instant;

use wasmtime::component::InstancePre;
use wasmtime::{Store, Trap, UpdateDeadline};

use crate::error::shorten;
use crate::imports::{Inert, Powers};
use crate::limits::MemoryLimiter;
use crate::{Cause, Component, Error};

/// What the host keeps for an instance.
pub(crate) struct State {
    pub(crate) component: Component,
    powers: Box<dyn Powers>,
    /// Made at first use, since most components import no WASI.
    pub(crate) wasi: Option<Inert>,
    /// What it said just before it trapped.
    pub(crate) panic: Option<String>,
    limiter: MemoryLimiter,
    deadline: Instant,
}

/// An instance, with `E` its exported interface. After a fault it cannot be called again.
pub(crate) struct Instance<E> {
    store: Store<State>,
    exports: E,
}

impl<E> Instance<E> {
    pub(crate) fn new(
        component: &Component,
        powers: Box<dyn Powers>,
        exports: impl FnOnce(
            &InstancePre<State>,
            &mut Store<State>,
            &wasmtime::component::Instance,
        ) -> wasmtime::Result<E>,
    ) -> Result<Self, Error> {
        let (linked, limits) = (&component.0.linked, &component.0.limits);
        let limiter = MemoryLimiter::new(limits);
        let state = State {
            component: component.clone(),
            powers,
            wasi: None,
            panic: None,
            limiter,
            deadline: Instant::now(),
        };
        let mut store = Store::new(linked.engine(), state);
        store.limiter(|state| &mut state.limiter);
        store.set_hostcall_fuel(limits.output_bytes());
        store.epoch_deadline_callback(|store| {
            Ok(store.data().may_go_on().map(|()| UpdateDeadline::Continue(1))?)
        });

        let instance = guard(&mut store, |store| linked.instantiate(store))?;
        let exports = exports(linked, &mut store, &instance)
            .map_err(|error| component.error(Cause::interface(error)))?;
        Ok(Self { store, exports })
    }

    /// Makes one call, under the limits.
    pub(crate) fn call<T>(
        &mut self,
        call: impl FnOnce(&E, &mut Store<State>) -> wasmtime::Result<T>,
    ) -> Result<T, Error> {
        let started = Instant::now();
        let outcome = guard(&mut self.store, |store| call(&self.exports, store));
        self.component().0.meter.count_call(started.elapsed());
        outcome
    }

    /// As [`call`](Self::call), for a function that can refuse.
    pub(crate) fn ask<T, F: Into<Cause>>(
        &mut self,
        call: impl FnOnce(&E, &mut Store<State>) -> wasmtime::Result<Result<T, F>>,
    ) -> Result<T, Error> {
        self.call(call)?.map_err(|failure| self.component().error(failure))
    }

    pub(crate) fn component(&self) -> &Component {
        &self.store.data().component
    }
}

fn guard<T>(
    store: &mut Store<State>,
    call: impl FnOnce(&mut Store<State>) -> wasmtime::Result<T>,
) -> Result<T, Error> {
    let state = store.data_mut();
    state.component.check_not_withdrawn().map_err(|cause| state.component.error(cause))?;
    state.deadline = Instant::now() + state.component.0.limits.time();
    store.set_epoch_deadline(1);
    let outcome = call(store);

    let state = store.data_mut();
    let printed = state.log_printed_text();
    outcome.map_err(|error| {
        let cause = state.explain(&error, printed);
        state.component.error(cause)
    })
}

impl State {
    /// Uses a grant. The time that the host takes is not the component's, up to the powers' own bound.
    pub(crate) fn granted<T>(&mut self, call: impl FnOnce(&mut dyn Powers) -> T) -> T {
        let started = Instant::now();
        let outcome = call(&mut *self.powers);
        if self.powers.has_time_to_wait() {
            self.deadline += started.elapsed();
        }
        outcome
    }

    fn may_go_on(&self) -> Result<(), Cause> {
        if Instant::now() >= self.deadline {
            return Err(Cause::Time { limit_ms: self.component.0.limits.time_ms });
        }
        self.component.check_not_withdrawn()
    }

    /// `printed` is the end of its standard error, where a guest without the SDK says why it dies.
    fn explain(&mut self, error: &wasmtime::Error, printed: Option<String>) -> Cause {
        let root = error.root_cause().to_string();
        match (error.downcast_ref::<Cause>(), error.downcast_ref::<Trap>()) {
            (Some(cause), _) => cause.clone(),
            (_, Some(Trap::StackOverflow)) => Cause::Stack,
            // wasmtime keeps this error's type private.
            _ if root.contains("fuel allocated for hostcalls") => {
                Cause::Output { limit_mib: self.component.0.limits.output_mib }
            }
            _ if error.is::<wasmtime::PoolConcurrencyLimitError>() => {
                Cause::host("too many components are running; try again")
            }
            _ => self
                .panic
                .take()
                .or(printed)
                .map_or_else(|| Cause::Trap(shorten(root)), Cause::Panic),
        }
    }
}
