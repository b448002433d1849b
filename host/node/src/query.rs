//! Asking a query language: for a plan, or for an answer that it works out from the catalogue.

use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::manifest::Offer;
use stationer_model::plan::Plan;
use stationer_model::{Name, Options};
use stationer_sandbox::{Cause, Component, Failure, Powers};

use crate::access::{Caller, Rule};
use crate::catalog::Secrets;
use crate::explain::Explanation;
use crate::services::{Call, refusal};
use crate::{Error, Io, Node, Operation, Result};

crate::operations![Languages, Query, SelectsRecords];

/// The form of an answer that every graph language has, and that an explanation can join.
pub const JSON: &str = "json";

/// The size of the longest query.
pub const MAX_QUERY_BYTES: usize = 64 << 10;

/// Has a graph language answer a query, and writes the answer to the output.
#[derive(Debug, Serialize, Deserialize)]
pub struct Query {
    /// The language.
    pub language: Name,
    /// The query.
    pub text: String,
    /// The form of the answer: [`JSON`], `text`, or another that the language has.
    pub format: Name,
    /// Options for the language.
    pub options: Options,
    /// Whether to leave the peers out.
    pub local: bool,
    /// Whether to tell how it was answered: in a JSON answer under `explain`, or else in the report.
    pub explain: bool,
}

/// The report of a [`Query`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Answered {
    /// The type of what was written.
    pub media_type: String,
    /// How it was answered, if that was asked and is not in the answer.
    pub explain: Option<Explanation>,
}

impl Operation for Query {
    type Output = Answered;
    const RULE: Rule = Rule::Anyone;

    fn run(mut self, node: &Node, io: &dyn Io) -> Result<Answered> {
        let (language, caller) = (self.language.as_str(), io.caller());
        let asking = Asking { node, caller: &caller, local: self.local, explain: self.explain };
        let manifest = &node.registry.translator(language)?.component.manifest;
        self.options
            .keys()
            .try_for_each(|name| manifest.check_option(name))
            .map_err(Error::invalid)?;
        self.options.retain(|name, _| !name.starts_with('@'));
        self.options.insert("format".into(), self.format.to_string());
        self.options.insert("@now".into(), Timestamp::now().to_string());
        let (answer, mut explain, _) = asking.ask(language, &self.text, |component, powers| {
            component.evaluate(language, &self.text, &self.options, powers)
        })?;

        let mut bytes = answer.bytes;
        if let Some(explanation) = explain.take_if(|_| self.format.as_str() == JSON) {
            let mut object: serde_json::Map<_, _> = serde_json::from_slice(&bytes)
                .map_err(|cause| Error::failed(cause).during("the answer is not a JSON object"))?;
            object.insert("explain".into(), serde_json::json!(explanation));
            bytes = serde_json::Value::from(object).to_string().into();
        }
        io.write(&bytes)?;
        Ok(Answered { media_type: answer.media_type, explain })
    }
}

/// Lists the query languages that this node understands, by name.
#[derive(Debug, Serialize, Deserialize)]
pub struct Languages;

impl Operation for Languages {
    type Output = Vec<Offer>;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Vec<Offer>> {
        let active = node.registry.active();
        let offers = active.iter().flat_map(|entry| &entry.component.manifest.languages);
        let mut offers = Vec::from_iter(offers.cloned());
        offers.sort_by(|a, b| a.name.cmp(&b.name));
        offers.dedup_by(|a, b| a.name == b.name);
        Ok(offers)
    }
}

/// Tells whether a language is one for a [`Search`](crate::search::Search), and not a [`Query`].
#[derive(Debug, Serialize, Deserialize)]
pub struct SelectsRecords(pub Name);

impl Operation for SelectsRecords {
    type Output = bool;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<bool> {
        let (language, caller) = (self.0.as_str(), &io.caller());
        let asking = Asking { node, caller, local: true, explain: false };
        let (selects, ..) = asking.ask(language, "", |component, powers| {
            let plan = component.translate(language, "", &Options::new(), powers);
            Ok(!plan.is_err_and(|fault| is_wholly_unsupported(&fault)))
        })?;
        Ok(selects)
    }
}

/// Whether a language refused the kind of call, rather than something in the query.
pub(crate) fn is_wholly_unsupported(fault: &stationer_sandbox::Error) -> bool {
    matches!(&fault.cause, Cause::Refused(Failure { code, place: None, .. }) if code == "unsupported")
}

/// The terms on which a query language may read the catalogue.
pub(crate) struct Asking<'a> {
    pub(crate) node: &'a Node,
    pub(crate) caller: &'a Caller,
    pub(crate) local: bool,
    pub(crate) explain: bool,
}

impl Asking<'_> {
    /// The plan that `text` stands for, and what was read to make it.
    pub(crate) fn translate(
        &self,
        language: &str,
        text: &str,
    ) -> Result<(Plan, Option<Explanation>)> {
        let (plan, explanation, secrets) = self.ask(language, text, |component, powers| {
            component.translate(language, text, &Options::new(), powers)
        })?;
        secrets.check(&plan)?;
        Ok((plan, explanation))
    }

    fn ask<T>(
        &self,
        language: &str,
        text: &str,
        call: impl FnOnce(&Component, Box<dyn Powers>) -> Result<T, stationer_sandbox::Error>,
    ) -> Result<(T, Option<Explanation>, Secrets)> {
        if text.len() > MAX_QUERY_BYTES {
            return Err(Error::invalid(format!(
                "the query is longer than the limit of {MAX_QUERY_BYTES} bytes"
            )));
        }
        let entry = self.node.registry.translator(language)?;
        let (component, trace) =
            (self.node.registry.load(&entry)?, self.explain.then(Arc::default));
        let secrets = if self.local {
            Secrets::default()
        } else {
            Secrets::new(self.node, self.caller, text)
        };
        let secrets = Arc::new(Mutex::new(secrets));
        let powers = Call::of_query(
            self.node,
            self.caller.clone(),
            entry,
            self.local,
            trace.clone(),
            secrets.clone(),
        );
        let answer = call(&component, Box::new(powers)).map_err(refusal)?;
        Ok((
            answer,
            trace.map(|trace: Arc<Mutex<_>>| std::mem::take(&mut *trace.lock())),
            std::mem::take(&mut *secrets.lock()),
        ))
    }
}
