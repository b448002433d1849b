//! Running an author's component on fixtures: in the real sandbox, but on no node.
//!
//! `docs/plugins.md` describes each world's fixtures and results.

mod format;
mod processor;
mod query;
mod replication;
mod service;

use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use stationer_model::manifest::{Grant, World};
use stationer_model::{Digest, Options};
use stationer_sandbox::{Cause, Compiler, Component, Failure, Limits, Sandbox};
use stationer_trust::Verified;

use crate::transfer::HEAD_BYTES;
use crate::{Error, Result};

/// A component that is ready to be tried.
pub struct Trial(Component);

impl Trial {
    /// Compiles a component, keeping the code in `cache`.
    pub fn new(bytes: Vec<u8>, limits: Limits, compiler: Compiler, cache: PathBuf) -> Result<Self> {
        let verified =
            Verified::under_development(bytes, &Grant::ALL.into()).map_err(Error::invalid)?;
        let sandbox = Sandbox::new(compiler, cache).map_err(Error::failed)?;
        Ok(Self(sandbox.load(&verified, limits, Options::new())?))
    }

    /// What the component makes of one fixture. A refusal is a result like any other; a fault is an
    /// error, so that it can never be accepted as the expected result.
    pub fn run(&self, file_name: &str, bytes: &[u8]) -> Result<Value> {
        let run = match self.0.description().worlds.first() {
            Some(World::Format) | None => format::run,
            Some(World::Processor) => processor::run,
            Some(World::Query) => query::run,
            Some(World::Replication) => replication::run,
            Some(World::Service) => service::run,
        };
        run(&self.0, Fixture { file_name, bytes })
    }
}

#[derive(Clone, Copy)]
struct Fixture<'a> {
    file_name: &'a str,
    bytes: &'a [u8],
}

impl<'a> Fixture<'a> {
    fn head(self) -> &'a [u8] {
        &self.bytes[..self.bytes.len().min(HEAD_BYTES)]
    }

    fn text(self) -> Result<&'a str> {
        let text = str::from_utf8(self.bytes)
            .map_err(|_| Error::invalid("the fixture is not UTF-8; save it as that"))?;
        Ok(text.trim_start_matches('\u{feff}'))
    }

    fn json<T: DeserializeOwned>(self) -> Result<T> {
        serde_json::from_str(self.text()?)
            .map_err(|error| Error::invalid(format!("the fixture is unusable: {error}")))
    }
}

/// Text as it is, and other bytes by their digest.
fn shown(bytes: &[u8]) -> Value {
    str::from_utf8(bytes)
        .map_or_else(|_| json!({ "size": bytes.len(), "digest": Digest::of(bytes) }), Value::from)
}

/// Turns a refusal into a result.
fn answered(outcome: Result<Value, stationer_sandbox::Error>) -> Result<Value> {
    outcome.or_else(|error| match &error.cause {
        Cause::Refused(Failure { message, place: Some(place), .. }) => {
            Ok(json!({ "error": message, "place": [place.start, place.end] }))
        }
        Cause::Refused(failure) => Ok(json!({ "error": failure.message })),
        _ => Err(error.into()),
    })
}
