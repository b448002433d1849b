//! Compiled code, and the cache of it.
//!
//! Only code that this machine compiled is ever loaded. A checksum in each cache file guards
//! against a damaged disk, not against somebody who can write to the folder.

mod child;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::Path;
use std::{fs, io};

use stationer_model::Digest;
use stationer_trust::Verified;
use wasmtime::Engine;
use wasmtime::component::Component;

pub use child::{Compiler, run_compiler};

use crate::error::shorten;
use crate::{Cause, Limits, Sandbox};

pub(crate) fn cached(
    sandbox: &Sandbox,
    verified: &Verified,
    limits: &Limits,
) -> Result<Component, Cause> {
    let engine = &sandbox.runtime.engine;
    let mut settings = DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut settings);
    let name = format!("{}-{:016x}", verified.description().digest, settings.finish());
    if let Some(component) = read(engine, &sandbox.cache.join(&name)) {
        return Ok(component);
    }

    tracing::debug!("compiling {}", verified.description());
    let code = sandbox.compiler.compile(verified.bytes(), sandbox.runtime.layout, limits)?;
    let component =
        load(engine, &code).map_err(|error| Cause::Compile(shorten(format!("{error:#}"))))?;
    if let Err(error) = write(&sandbox.cache, &name, &code) {
        tracing::warn!("cannot keep compiled code in {}: {error}", sandbox.cache.display());
    }
    Ok(component)
}

fn read(engine: &Engine, path: &Path) -> Option<Component> {
    let file = fs::read(path).ok()?;
    let (checksum, code) = file.split_first_chunk()?;
    (Digest::of(code).as_bytes() == checksum).then(|| load(engine, code).ok())?
}

fn write(folder: &Path, name: &str, code: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(Digest::of(code).as_bytes())?;
    file.write_all(code)?;
    file.persist(folder.join(name))?;
    Ok(())
}

#[allow(unsafe_code)]
fn load(engine: &Engine, code: &[u8]) -> wasmtime::Result<Component> {
    // SAFETY: `code` is the unchanged output of `Engine::precompile_component`: it comes straight
    // from our own child process, or from the user's cache with its checksum intact.
    unsafe { Component::deserialize(engine, code) }
}
