//! Exposes every tag and subfield as a field of its own, such as `marc:245.a`.

use stationer_sdk::{RecordBuilder, Value};

use crate::record::MarcRecord;

pub const PREFIX: &str = "marc:";
pub const LEADER: &str = "marc:leader";

pub fn add(record: &MarcRecord<'_>, out: &mut RecordBuilder<'_>) {
    out.add(LEADER, Value::new(record.leader.as_str()).detail());
    let mut name = String::with_capacity(16);
    name.push_str(PREFIX);
    for field in &record.fields {
        name.truncate(PREFIX.len());
        for byte in field.tag.bytes() {
            name.push(nameable(byte.into()));
        }
        if let Some(text) = field.text() {
            out.add(&name, Value::new(text).detail());
            continue;
        }
        name.push('.');
        let mut started = false;
        for (code, text) in field.subfields() {
            let value = Value::new(text).detail();
            name.push(nameable(code));
            out.add(&name, if started { value.continuing() } else { value });
            name.pop();
            started |= !text.is_empty();
        }
    }
}

/// Keeps a damaged tag or code from making a name that no query or IRI could hold.
fn nameable(char: char) -> char {
    if char.is_alphanumeric() { char } else { '_' }
}
