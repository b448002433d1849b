//! Between an engine's calls and replies, and the node's.

use serde_json::json;
use stationer_flow::{Call, Fault, File, Reply, STORE, Value};

use super::turns::{Errand, Stage};
use super::{Outcome, UNKNOWN_TYPE};
use crate::calls::{Answered, Bag, Body, Invocation};
use crate::{Error, Result};

/// A service's body that is larger becomes a file.
const MAX_VALUE_BYTES: u64 = 256 << 10;
const MAX_QUOTED_CHARS: usize = 4000;

pub(super) fn invocation(bag: &Bag, call: &Call) -> Result<Invocation> {
    let inline = |bytes: Vec<u8>, usual: &str| Body::Inline {
        bytes,
        media_type: call.media_type.as_deref().unwrap_or(usual).into(),
    };
    let body = match (&call.input, as_file(&call.input)) {
        (_, Some(file)) => Body::File(file),
        (Value::Null, _) => Body::Empty,
        (Value::String(text), _) => inline(text.clone().into(), "text/plain; charset=utf-8"),
        (other, _) => inline(other.to_string().into(), "application/json"),
    };
    let operation = call.operation.parse().map_err(Error::invalid)?;
    let (ticket, mut options) = (bag.ticket(), call.options.clone());
    // A provider is chosen by the outermost collection.
    if let Some(collection) = options.get_mut("collection").filter(|_| call.operation == STORE) {
        collection.truncate(collection.find('/').unwrap_or(collection.len()));
    }
    Ok(Invocation { ticket, operation, options, headers: Vec::new(), body })
}

/// The reply, or the fault if the answer's status is that of a failure.
pub(super) fn reply(bag: &Bag, call: &Call, answered: Answered) -> Result<Result<Reply, Fault>> {
    let Answered { provider, status, body, mut files, properties, pages, .. } = answered;
    let bytes = (body.size() <= MAX_VALUE_BYTES).then(|| bag.bytes(&body)).transpose()?;
    if status >= 400 {
        let words = String::from_utf8_lossy(bytes.as_deref().unwrap_or_default());
        let message =
            format!("{} failed with status {status}: {words:.MAX_QUOTED_CHARS$}", call.operation);
        return Ok(Err(Fault { message, may_pass: matches!(status, 429 | 502..=504) }));
    }
    let essence = body.media_type().split(';').next().unwrap_or_default().trim();
    let is_json = essence == "application/json" || essence.ends_with("+json");
    let mut value = Value::Null;
    match (bytes.and_then(|bytes| String::from_utf8(bytes).ok()), body) {
        (_, Body::Empty) => {}
        (Some(text), _) => {
            let parsed = is_json.then(|| serde_json::from_str(&text).ok()).flatten();
            value = parsed.unwrap_or(Value::String(text));
        }
        (None, Body::File(file)) => files.push(file),
        (None, Body::Inline { bytes, media_type }) => {
            let media_type = if media_type.is_empty() { UNKNOWN_TYPE } else { &media_type };
            files.push(bag.put(&call.operation, media_type, bytes.as_slice())?);
        }
    }
    Ok(Ok(Reply { provider: provider.to_string(), value, files, properties, pages }))
}

/// Notes who answered a call, and, if it may be made again, that it makes these files.
pub(super) fn record(
    stage: &Stage,
    errand: &Errand,
    recipe: Option<&Call>,
    reply: Result<Reply, Fault>,
) -> Outcome {
    let (reply, mut book) = (reply?, stage.book.lock());
    book.place(&errand.step, reply.provider.parse().unwrap_or(stage.here));
    for (file, call) in reply.files.iter().zip(recipe.into_iter().cycle()) {
        book.recipes.entry(file.digest.clone()).or_insert_with(|| call.clone());
    }
    Ok(json!(reply))
}

/// The file that `value` is, if it is one.
pub(super) fn as_file(value: &Value) -> Option<File> {
    value.get(stationer_flow::FILE).and_then(|_| File::all_in(value).pop())
}

/// `value`, with each file at the holder that `holder_of` gives for its digest, if it gives one.
pub(super) fn rehoused(value: &Value, holder_of: &dyn Fn(&str) -> Option<String>) -> Value {
    match (value, as_file(value)) {
        (_, Some(file)) => {
            json!(File { holder: holder_of(&file.digest).unwrap_or(file.holder), ..file })
        }
        (Value::Array(items), _) => items.iter().map(|item| rehoused(item, holder_of)).collect(),
        (Value::Object(keys), _) => {
            keys.iter().map(|(key, item)| (key.clone(), rehoused(item, holder_of))).collect()
        }
        (other, _) => other.clone(),
    }
}
