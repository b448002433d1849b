//! Asking the component that knows the definition's language.

use serde::de::DeserializeOwned;
use stationer_flow::{OPERATION, Request};
use stationer_model::Options;

use crate::access::Caller;
use crate::services::{self, Call, Trigger};
use crate::{Error, Node, Result};

/// An engine is only to compute, so it is asked with nobody's rights.
pub(super) fn ask<T: DeserializeOwned>(node: &Node, request: &Request) -> Result<T> {
    let request = services::Request {
        method: "POST".into(),
        target: OPERATION.into(),
        headers: vec![("content-type".into(), "application/json".into())],
        body: serde_json::to_vec(request).map_err(Error::failed)?,
    };
    let engine = node.registry.service(OPERATION)?;
    let call = Call::new(node, Caller::anonymous(None), engine, Trigger::Call);
    let services::Response { status, body, .. } = call.handle(&request, Options::new())?;
    if status != 200 {
        let words = String::from_utf8_lossy(&body);
        return Err(Error::invalid(format!("the engine gave the status {status}: {words:.500}")));
    }
    serde_json::from_slice(&body)
        .map_err(|cause| Error::failed(format!("the engine's answer cannot be read: {cause}")))
}
