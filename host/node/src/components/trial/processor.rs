//! A fixture is a file. Each operation in the manifest is run on it.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use stationer_model::Options;
use stationer_sandbox::{Component, Output};

use super::{Fixture, shown};
use crate::{Kind, Result, documents};

pub(super) fn run(processor: &Component, fixture: Fixture<'_>) -> Result<Value> {
    let Some(media_type) = processor.media_type(fixture.head(), fixture.file_name)? else {
        return Ok(json!({ "media_type": null }));
    };
    let mut operations = BTreeMap::new();
    for operation in &processor.description().manifest.operations {
        let (name, mut outputs) = (operation.name.as_str(), Vec::new());
        let keep = |output| {
            outputs.push(described(&output));
            Ok(())
        };
        match documents::process(processor, name, &media_type, &Options::new(), fixture.bytes, keep)
        {
            Err(refusal) if refusal.kind == Kind::Invalid => {
                outputs.push(json!({ "error": refusal.message }));
            }
            outcome => outcome?,
        }
        operations.insert(name, outputs);
    }
    Ok(json!({ "media_type": media_type, "operations": operations }))
}

fn described(Output { kind, part, properties, bytes, .. }: &Output) -> Value {
    let content = if properties.is_empty() { shown(bytes) } else { json!(properties) };
    json!({ "kind": kind, "part": part, "content": content })
}
