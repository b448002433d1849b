//! Running an author's component on fixtures: in the real sandbox, but on no node.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json};
use stationer_model::manifest::{Grant, World};
use stationer_model::{Digest, Name, Options, Record};
use stationer_sandbox::{
    Candidate, Cause, Compiler, Component, Failure, Goal, Limits, Powers, Request, Sandbox,
};
use stationer_trust::Verified;

use crate::records::RecordView;
use crate::transfer::{self, HEAD_BYTES, Log, Place, Sink, Source};
use crate::{Error, Input, Io, Result};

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

    /// What the component makes of one fixture, as `docs/plugins.md` describes it for each world.
    /// A refusal is a result like any other; a fault is an error.
    pub fn run(&self, file_name: &str, fixture: &[u8]) -> Result<Value> {
        match self.0.description().worlds.first() {
            Some(World::Format) | None => self.format(file_name, fixture),
            Some(World::Processor) => self.processor(file_name, fixture),
            Some(World::Query) => self.query(file_name, text(fixture)?.trim_end()),
            Some(World::Replication) => self.replication(parse(fixture)?),
            Some(World::Service) => self.service(parse(fixture)?),
        }
    }

    fn format(&self, file_name: &str, fixture: &[u8]) -> Result<Value> {
        let Some(guess) = self.0.recognise(head(fixture), file_name)? else {
            return Ok(json!({ "format": null }));
        };
        let (input, mut log) =
            (Input { label: file_name.into(), file_name: file_name.into() }, Log::default());
        let records = Source::read_with(&self.0, &guess.format, &input, fixture, &mut log)?;
        let writable = self.0.description().manifest.formats.iter().filter(|format| format.writes);
        let written = writable
            .map(|format| {
                Ok((format.name.to_string(), self.write(&format.name, &records, &mut log)?))
            })
            .collect::<Result<BTreeMap<_, _>>>()?;

        let problems: Vec<_> = log.finish().problems.iter().map(ToString::to_string).collect();
        let fault = format!("the component {} ", self.0.description());
        if let Some(problem) = problems.iter().find(|problem| problem.contains(&fault)) {
            return Err(Error::failed(problem));
        }
        let records: Vec<_> = records.iter().map(|record| json!({ "source_id": record.source_id, "fields": RecordView::new(None, record).fields })).collect();
        Ok(
            json!({ "format": guess.format, "records": records, "problems": problems, "written": written }),
        )
    }

    fn write(&self, format: &Name, records: &[Record], log: &mut Log) -> Result<Value> {
        let output = Captured::default();
        let mut sink = Sink::with(Some(&self.0), &output, format, None)?;
        records.iter().try_for_each(|record| {
            sink.push(None, record.clone(), Place::stored(&record.source_id), log)
        })?;
        sink.finish(log)?;
        Ok(shown(&output.0.take()))
    }

    fn processor(&self, file_name: &str, fixture: &[u8]) -> Result<Value> {
        let Some(media_type) = self.0.media_type(head(fixture), file_name)? else {
            return Ok(json!({ "media_type": null }));
        };
        let mut operations = BTreeMap::new();
        for operation in &self.0.description().manifest.operations {
            let mut outputs = Vec::new();
            let outcome = transfer::process(
                &self.0,
                operation.name.as_str(),
                &media_type,
                &Options::new(),
                fixture,
                |output| {
                    let content = if output.properties.is_empty() {
                        shown(&output.bytes)
                    } else {
                        json!(output.properties)
                    };
                    outputs.push(
                        json!({ "kind": output.kind, "part": output.part, "content": content }),
                    );
                    Ok(())
                },
            );
            match outcome {
                Err(error) if error.kind == crate::Kind::Invalid => {
                    outputs.push(json!({ "error": error.message }))
                }
                other => other?,
            }
            operations.insert(&operation.name, outputs);
        }
        Ok(json!({ "media_type": media_type, "operations": operations }))
    }

    /// The fixture's extension chooses among several languages.
    fn query(&self, file_name: &str, query: &str) -> Result<Value> {
        let languages = &self.0.description().manifest.languages;
        let named = languages.iter().find(|language| {
            Path::new(file_name)
                .extension()
                .is_some_and(|extension| extension == language.name.as_str())
        });
        let language = named
            .or(languages.first())
            .ok_or_else(|| Error::invalid("plugin.toml lists no language"))?;
        answered(
            self.0
                .translate(language.name.as_str(), query, &Options::new())
                .map(|plan| json!({ "plan": plan })),
        )
    }

    fn replication(&self, case: Placement) -> Result<Value> {
        let candidate = |(at, node): (usize, &Node)| Candidate {
            peer: format!("peer{at}"),
            reliability: node.reliability,
            free_bytes: node.free_bytes.unwrap_or(u64::MAX),
            domain: node.domain.clone().unwrap_or_else(|| format!("peer{at}")),
            holds_copy: node.holds_copy,
        };
        let candidates: Vec<_> = case.candidates.iter().enumerate().map(candidate).collect();
        let goal = Goal {
            reliability: case.reliability,
            size_bytes: case.size_bytes,
            seed: case.seed,
            options: case.options.into_iter().collect(),
        };
        answered(self.0.choose(&candidates, goal).map(|chosen| json!({ "chosen": chosen })))
    }

    /// The requests of one fixture share one `state`. No other grant has anything behind it.
    fn service(&self, calls: Vec<Call>) -> Result<Value> {
        let state = Memory::default();
        let context = [("@trigger", "call"), ("@now", "2000-01-01T00:00:00Z")]
            .map(|(name, value)| (name.into(), value.into()))
            .into();
        let call = |Call { method, target, headers, body }| {
            let request = Request {
                method: method.unwrap_or_else(|| "GET".into()),
                target,
                headers: headers.into_iter().collect(),
                body: body.into_bytes(),
            };
            let response = self.0.handle(&request, &context, Box::new(state.clone()));
            answered(response.map(|response| json!({ "status": response.status, "headers": response.headers, "body": shown(&response.body) })))
        };
        calls.into_iter().map(call).collect()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Placement {
    reliability: f64,
    candidates: Vec<Node>,
    #[serde(default)]
    size_bytes: u64,
    #[serde(default)]
    seed: u64,
    #[serde(default)]
    options: Options,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Node {
    reliability: f64,
    free_bytes: Option<u64>,
    domain: Option<String>,
    #[serde(default)]
    holds_copy: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Call {
    method: Option<String>,
    target: String,
    #[serde(default)]
    headers: Options,
    #[serde(default)]
    body: String,
}

fn head(fixture: &[u8]) -> &[u8] {
    &fixture[..fixture.len().min(HEAD_BYTES)]
}

fn text(fixture: &[u8]) -> Result<&str> {
    let text = std::str::from_utf8(fixture)
        .map_err(|_| Error::invalid("the fixture is not UTF-8; save it as that"))?;
    Ok(text.trim_start_matches('\u{feff}'))
}

fn parse<T: serde::de::DeserializeOwned>(fixture: &[u8]) -> Result<T> {
    serde_json::from_str(text(fixture)?)
        .map_err(|error| Error::invalid(format!("the fixture is unusable: {error}")))
}

/// Text as it is, and other bytes by their digest.
fn shown(bytes: &[u8]) -> Value {
    std::str::from_utf8(bytes)
        .map_or_else(|_| json!({ "size": bytes.len(), "digest": Digest::of(bytes) }), Value::from)
}

fn answered(outcome: Result<Value, stationer_sandbox::Error>) -> Result<Value> {
    outcome.or_else(|error| match &error.cause {
        Cause::Refused(Failure { message, place: Some(place), .. }) => {
            Ok(json!({ "error": message, "place": [place.start, place.end] }))
        }
        Cause::Refused(failure) => Ok(json!({ "error": failure.message })),
        _ => Err(error.into()),
    })
}

const MAX_STATE_BYTES: usize = 16 << 20;

#[derive(Clone, Default)]
struct Memory(Arc<Mutex<(BTreeMap<String, Vec<u8>>, usize)>>);

impl Powers for Memory {
    fn state(&mut self, key: &str) -> Result<Option<Vec<u8>>, Failure> {
        Ok(self.0.lock().0.get(key).cloned())
    }

    fn set_state(&mut self, key: String, value: Option<Vec<u8>>) -> Result<(), Failure> {
        let (entries, written) = &mut *self.0.lock();
        *written += key.len() + value.as_ref().map_or(0, Vec::len);
        if *written > MAX_STATE_BYTES {
            return Err(Failure::new(
                "limit",
                format!("a fixture may write {} MiB of state", MAX_STATE_BYTES >> 20),
            ));
        }
        match value {
            Some(value) => entries.insert(key, value),
            None => entries.remove(&key),
        };
        Ok(())
    }
}

#[derive(Default)]
struct Captured(RefCell<Vec<u8>>);

impl Io for Captured {
    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.0.borrow_mut().extend_from_slice(bytes);
        Ok(())
    }
}
