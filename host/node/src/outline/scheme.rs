//! Setting and showing schemes, and finding the records that break them.

use serde::{Deserialize, Serialize};
use stationer_model::{
    Address, FieldRule, Name, Outline, RecordId, Scheme, Subpath, Violation, vocabulary,
};

use super::{Rules, require};
use crate::access::{Role, Rule};
use crate::operation::go_on;
use crate::records::field_name;
use crate::{Error, Io, Node, Operation, Result};

const MAX_RULES: usize = 256;
const MAX_LABEL_BYTES: usize = 256;
const MAX_TERMS: usize = 10_000;

/// How many records a [`CheckScheme`] lists, unless it is told.
pub const DEFAULT_BREACHES: usize = 100;
const MAX_BREACHES: usize = 10_000;

/// The rules at one place in a collection.
#[derive(Debug, Serialize, Deserialize)]
pub struct SchemeView {
    /// The outermost collection.
    pub collection: Name,
    /// The way down from it.
    pub within: Subpath,
    /// The scheme that was set here; empty if none was.
    pub fields: Vec<FieldRule>,
    /// All that holds here, with the schemes around it, in the order for a form.
    pub effective: Vec<FieldRule>,
}

impl SchemeView {
    fn of(outline: &Outline, Address { collection, within }: Address) -> Self {
        let fields = outline.schemes.get(&within).cloned().unwrap_or_default().fields;
        Self { collection, fields, effective: outline.scheme_at(&within).fields, within }
    }
}

/// Gives the rules that hold in a collection, or in one nested in it.
#[derive(Debug, Serialize, Deserialize)]
pub struct ShowScheme(pub Address);

impl Operation for ShowScheme {
    type Output = SchemeView;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn collection(&self) -> Option<&Name> {
        Some(&self.0.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<SchemeView> {
        let outline = io.caller().collection(node, &self.0.collection, Role::Reader)?.outline()?;
        require(&outline, &self.0)?;
        Ok(SchemeView::of(&outline, self.0))
    }
}

/// Sets or removes a scheme. Records that break a new one stay as they are.
#[derive(Debug, Serialize, Deserialize)]
pub struct SetScheme {
    /// Where it starts to hold.
    pub collection: Address,
    /// The scheme, whose fields may have their short names; `None` removes the one there.
    pub scheme: Option<Scheme>,
}

impl Operation for SetScheme {
    type Output = SchemeView;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<SchemeView> {
        let (caller, address) = (io.caller(), self.collection);
        let collection = caller.collection(node, &address.collection, Role::Owner)?;
        let mut transaction = collection.begin(&node.key)?.by(caller.name());
        let mut outline = Outline::clone(&transaction.outline());
        require(&outline, &address)?;
        let message = match self.scheme {
            Some(scheme) => {
                outline.schemes.insert(address.within.clone(), admit_scheme(scheme)?);
                "set a scheme"
            }
            None if outline.schemes.remove(&address.within).is_some() => "remove a scheme",
            None => return Err(Error::not_found(format!("{address} has no scheme of its own"))),
        };
        transaction.set_outline(outline)?;
        transaction.commit(message)?;
        Ok(SchemeView::of(&transaction.outline(), address))
    }
}

/// `given` with its fields' full names, unless it has a slip.
pub(crate) fn admit_scheme(given: Scheme) -> Result<Scheme> {
    if given.fields.is_empty() {
        return Err(Error::invalid("the scheme has no fields; `scheme remove` takes one away"));
    }
    let mut scheme = Scheme::default();
    given.fields.into_iter().try_for_each(|rule| admit_rule(&mut scheme, rule))?;
    Ok(scheme)
}

/// Adds `rule` to `scheme` under its field's full name, unless it has a slip.
pub fn admit_rule(scheme: &mut Scheme, rule: FieldRule) -> Result<()> {
    let name = field_name(&rule.name)?.to_owned();
    let is_odd = |text: &str| text.trim() != text || text.contains(char::is_control);
    let mut terms = rule.vocabulary.iter();
    let slip = if name == vocabulary::RESTRICTION || vocabulary::is_unknown_own(&name) {
        "the node's own fields take no rules".into()
    } else if scheme.fields.iter().any(|earlier| earlier.name == name) {
        "the scheme has a rule for it already".into()
    } else if scheme.fields.len() >= MAX_RULES {
        format!("a scheme has at most {MAX_RULES} fields")
    } else if rule.label.len() > MAX_LABEL_BYTES || rule.label.contains(char::is_control) {
        format!("a label is one line of at most {MAX_LABEL_BYTES} bytes")
    } else if rule.vocabulary.len() > MAX_TERMS {
        format!("a vocabulary has at most {MAX_TERMS} terms")
    } else if let Some(term) = terms.clone().find(|term| term.is_empty() || is_odd(term)) {
        format!("the term {term:?} is empty, or has stray white space")
    } else if let Some(term) = terms.find(|term| !rule.kind.admits(term)) {
        format!("the term {term:?} is not {}", rule.kind.expected())
    } else {
        scheme.fields.push(FieldRule { name, ..rule });
        return Ok(());
    };
    Err(Error::invalid(slip).during(name))
}

/// Holds each record of a collection, at any depth, against the rules where it is.
#[derive(Debug, Serialize, Deserialize)]
pub struct CheckScheme {
    /// The collection, or one nested in it.
    pub collection: Address,
    /// How many of those that break them to list.
    pub limit: usize,
}

/// The report of [`CheckScheme`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Checked {
    /// How many records there are.
    pub checked: u64,
    /// How many break a rule.
    pub broken: u64,
    /// The first of those.
    pub records: Vec<Breach>,
}

/// A record that breaks a scheme.
#[derive(Debug, Serialize, Deserialize)]
pub struct Breach {
    /// Its identifier.
    pub id: RecordId,
    /// Its identifier in the source.
    pub source_id: String,
    /// The nested collection that it is in.
    pub within: Subpath,
    /// The first fault of each field that has any.
    pub violations: Vec<Violation>,
}

impl Operation for CheckScheme {
    type Output = Checked;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Checked> {
        if self.limit > MAX_BREACHES {
            return Err(Error::invalid(format!("at most {MAX_BREACHES} records can be listed")));
        }
        let collection = io.caller().collection(node, &self.collection.collection, Role::Editor)?;
        let outline = collection.outline()?;
        require(&outline, &self.collection)?;
        let (mut rules, mut report) = (Rules::new(outline), Checked::default());
        collection.records(|id, record| {
            if self.collection.within.contains(&record.within) {
                let violations = rules.violations(&record);
                report.checked += 1;
                report.broken += u64::from(!violations.is_empty());
                if !violations.is_empty() && report.records.len() < self.limit {
                    let (source_id, within) = (record.source_id, record.within);
                    report.records.push(Breach { id, source_id, within, violations });
                }
            }
            go_on(io)
        })?;
        Ok(report)
    }
}
