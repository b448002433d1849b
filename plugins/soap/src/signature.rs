//! How the messages of an operation are told from others. A registration is a list of these.

use serde::{Deserialize, Serialize};

use crate::envelope::{Entry, Envelope, Version};

/// An operation as one port binds it.
#[derive(Serialize, Deserialize)]
pub struct Signature {
    /// Its name in the description.
    pub operation: String,
    pub version: Version,
    pub endpoint: String,
    /// The SOAP action; may be empty.
    pub action: String,
    /// The action in WS-Addressing.
    pub addressing_action: String,
    /// What the Body holds, in order.
    pub parts: Vec<Part>,
    pub is_encoded: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Part {
    /// Any will do where the description states none.
    pub namespace: Option<String>,
    pub name: String,
}

impl Signature {
    /// Whether everything that an endpoint might go by points to this operation.
    pub fn admits(&self, envelope: &Envelope) -> bool {
        let is_own = |action: &String| {
            *action == self.action
                || *action == self.addressing_action
                || self.action.is_empty() && tail(action) == self.operation
        };
        let Some((entries, further)) = envelope.entries.split_at_checked(self.parts.len()) else {
            return false;
        };
        envelope.actions.iter().all(is_own)
            && self.parts.iter().zip(entries).all(|(part, entry)| part.is(entry))
            && entries.first().is_none_or(|first| !first.is_referent)
            && further.iter().all(|entry| self.is_encoded && entry.is_referent)
    }

    /// The names that the route will try for a message of this operation.
    pub fn names(&self) -> Vec<&str> {
        names(self.parts.first().map(|part| &*part.name), Some(&self.action))
    }
}

impl Part {
    fn is(&self, entry: &Entry) -> bool {
        self.name == entry.name && self.namespace.as_ref().is_none_or(|it| *it == entry.namespace)
    }
}

/// What an operation may be called, going by its message's first element and its action.
pub fn names<'a>(element: Option<&'a str>, action: Option<&'a str>) -> Vec<&'a str> {
    let given = [element, action.map(tail)].into_iter().flatten();
    let stems = given.clone().filter_map(|name| name.strip_suffix("Request"));
    let mut names = Vec::new();
    for name in given.chain(stems) {
        if is_name(name) && !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// Whether the node takes it for the name of an operation.
pub fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
        && text.chars().count() <= 64
        && text.chars().all(|it| it.is_alphanumeric() || "-_.".contains(it))
}

fn tail(action: &str) -> &str {
    action.rsplit(['/', '#', ':']).next().unwrap_or_default()
}
