//! A fixture is a list of requests, as JSON. They share one `state`, which starts empty; no other
//! grant has anything behind it.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json};
use stationer_model::Options;
use stationer_sandbox::{Component, Failure, Powers, Request, Response};

use super::{Fixture, answered, shown};
use crate::Result;

const CONTEXT: [(&str, &str); 2] = [("@trigger", "call"), ("@now", "2000-01-01T00:00:00Z")];
const MAX_STATE_BYTES: usize = 16 << 20;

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

pub(super) fn run(service: &Component, fixture: Fixture<'_>) -> Result<Value> {
    let context = CONTEXT.map(|(name, value)| (name.into(), value.into())).into();
    let state = SharedState::default();
    let call = |Call { method, target, headers, body }| {
        let request = Request {
            method: method.unwrap_or_else(|| "GET".into()),
            target,
            headers: headers.into_iter().collect(),
            body: body.into_bytes(),
        };
        answered(service.handle(&request, &context, Box::new(state.clone())).map(described))
    };
    fixture.json::<Vec<Call>>()?.into_iter().map(call).collect()
}

fn described(Response { status, headers, body }: Response) -> Value {
    let headers: Vec<_> = headers.iter().map(|(name, value)| format!("{name}: {value}")).collect();
    json!({ "status": status, "headers": headers, "body": shown(&body) })
}

#[derive(Clone, Default)]
struct SharedState(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    entries: BTreeMap<String, Vec<u8>>,
    written_bytes: usize,
}

impl Powers for SharedState {
    fn state(&mut self, key: &str) -> Result<Option<Vec<u8>>, Failure> {
        Ok(self.0.lock().entries.get(key).cloned())
    }

    fn set_state(&mut self, key: String, value: Option<Vec<u8>>) -> Result<(), Failure> {
        let State { entries, written_bytes } = &mut *self.0.lock();
        *written_bytes += key.len() + value.as_ref().map_or(0, Vec::len);
        if *written_bytes > MAX_STATE_BYTES {
            let limit = MAX_STATE_BYTES >> 20;
            return Err(Failure::new("limit", format!("a fixture may write {limit} MiB of state")));
        }
        match value {
            Some(value) => entries.insert(key, value),
            None => entries.remove(&key),
        };
        Ok(())
    }
}
