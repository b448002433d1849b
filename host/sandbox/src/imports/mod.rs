//! All that a component can call.
//!
//! Every interface is linked for every component, and that grants nothing: a component can call
//! only what it imports, and a [`Verified`](stationer_trust::Verified) one imports only what was
//! granted.

mod granted;
mod log;
mod powers;
mod wasi;

use wasmtime::Engine;
use wasmtime::component::{HasSelf, Linker};

pub(crate) use log::LogBudget;
pub use powers::{Document, Facet, Feed, Found, NoPowers, Page, Pairs, Powers, Report, Scanned};
pub(crate) use wasi::Inert;

use crate::instance::State;
use crate::wit;

impl wit::types::Host for State {}

pub(crate) fn linker(engine: &Engine) -> wasmtime::Result<Linker<State>> {
    let mut linker = Linker::new(engine);
    wit::Everything::add_to_linker::<State, HasSelf<State>>(&mut linker, |state| state)?;
    wasi::add_to_linker(&mut linker)?;
    Ok(linker)
}
