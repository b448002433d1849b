//! The operation `read-wsdl`: from a description to what the node registers.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stationer_sdk::service::{Request, Response};
use stationer_sdk::xml::Element;
use stationer_sdk::{Error, Result};

use crate::PAYLOAD;
use crate::envelope::Version;
use crate::model::{Document, Model, Node};
use crate::signature::{Part, Signature};

const SOAP_1_1: &str = "http://schemas.xmlsoap.org/wsdl/soap";
const SOAP_1_2: &str = "http://schemas.xmlsoap.org/wsdl/soap12";
const MAX_BOUND: usize = 10_000;

#[derive(Deserialize)]
struct Question {
    /// The description, and then those that it imports.
    documents: Vec<String>,
    /// In place of the addresses in the description.
    endpoint: Option<String>,
}

#[derive(Default, Serialize)]
struct Answer {
    service: String,
    operations: Vec<Operation>,
    skipped: BTreeSet<String>,
}

#[derive(Serialize)]
struct Operation {
    name: String,
    title: String,
    description: String,
    endpoint: String,
    configuration: Vec<Signature>,
}

/// A SOAP binding, at an address.
struct Port<'a> {
    binding: Node<'a>,
    version: Version,
    address: &'a str,
}

pub fn answer(request: &Request) -> Result<Response> {
    let Question { documents, endpoint } =
        serde_json::from_slice(&request.body).map_err(|cause| {
            Error::new(r#"the input must be JSON such as {"documents": ["<definitions …"]}"#)
                .with_detail(cause)
        })?;
    let documents = documents.iter().map(|text| parse(text)).collect::<Result<Vec<_>>>()?;
    let is_wsdl =
        |it: &Node<'_>| (PAYLOAD.is_record)(it.element.namespace(), it.element.local_name());
    let main = documents.iter().map(Document::root).find(is_wsdl);
    let main = main.ok_or_else(|| Error::new("this is not a WSDL description"))?;
    let model = Model::new(&documents);

    let mut named = model.all("service").chain([main]).chain(model.all("binding")).map(Node::name);
    let service = named.find(|name| !name.is_empty()).unwrap_or_default().into();
    let (mut answer, mut bound) = (Answer { service, ..Answer::default() }, 0);
    for port in ports(&model, endpoint.as_deref())? {
        let interface = model.interface_of(port.binding).ok_or_else(|| missing(port.binding))?;
        let operations = model.operations(interface);
        bound += operations.len();
        if bound > MAX_BOUND {
            return Err(Error::limit(format!("its ports have over {MAX_BOUND} operations")));
        }
        for (at, &operation) in operations.iter().enumerate() {
            let namesakes = operations[..at].iter().filter(|it| it.name() == operation.name());
            match signature(&model, &port, interface, operation, namesakes.count()) {
                Ok(Some(signature)) => answer.add(signature, [operation, interface, main]),
                Ok(None) => {}
                Err(cause) => _ = answer.skipped.insert(cause.to_string()),
            }
        }
    }
    Ok(Response::ok("application/json", serde_json::to_vec(&answer)?))
}

fn parse(text: &str) -> Result<Document<'_>> {
    Document::parse(text.trim_start_matches('\u{feff}'))
        .map_err(|cause| Error::new(format!("this is not well-formed XML: {cause}")))
}

impl Answer {
    /// An operation gets its own name only if its messages give that away, or none would find it.
    fn add(&mut self, signature: Signature, documented: [Node<'_>; 3]) {
        let (title, names) = (&signature.operation, signature.names());
        let is_same = |it: &&mut Operation| it.title == *title && names.contains(&&*it.name);
        if let Some(known) = self.operations.iter_mut().find(is_same) {
            // A registration grants one host, so a port on another is not used.
            if origin(&known.endpoint) == origin(&signature.endpoint) {
                known.configuration.push(signature);
            }
            return;
        }
        let free = names.iter().filter(|name| self.operations.iter().all(|it| it.name != **name));
        let Some(name) = free.min_by_key(|name| **name != title.as_str()) else {
            if signature.action.is_empty() && !signature.addressing_action.is_empty() {
                let action = signature.addressing_action.clone();
                return self.add(Signature { action, ..signature }, documented);
            }
            let reason = "neither its Body nor its action gives it a name of its own";
            self.skipped.insert(format!("{title}: {reason}"));
            return;
        };
        let notes = documented.into_iter().flat_map(|it| it.all(&["documentation"]));
        let description = notes.map(|it| it.element.line()).find(|it| !it.is_empty());
        self.operations.push(Operation {
            name: (*name).into(),
            title: title.clone(),
            description: description.unwrap_or_default(),
            endpoint: signature.endpoint.clone(),
            configuration: vec![signature],
        });
    }
}

/// An address without its path.
fn origin(address: &str) -> Vec<&str> {
    address.split('/').take(3).collect()
}

/// Those with HTTPS come first. With `endpoint`, a binding needs no service.
fn ports<'a>(model: &Model<'a>, endpoint: Option<&'a str>) -> Result<Vec<Port<'a>>> {
    let mut served = Vec::new();
    let stated = model.all("service").flat_map(|it| it.all(&["port", "endpoint"]));
    for port in stated.filter(|_| endpoint.is_none()) {
        let stated = extension(port.element, "address").and_then(|it| it.attribute("location"));
        let address = stated.unwrap_or(port.attribute("address")).trim();
        served.push((model.binding_of(port).ok_or_else(|| missing(port))?, address));
    }
    let has_soap = model.all("binding").any(|binding| version(binding).is_some());
    if let Some(endpoint) = endpoint {
        served = model.all("binding").map(|binding| (binding, endpoint)).collect();
    }
    served.retain(|(_, address)| address.starts_with("http://") || address.starts_with("https://"));
    served.sort_by_key(|(_, address)| !address.starts_with("https"));
    let port = |(binding, address)| Some(Port { binding, version: version(binding)?, address });
    let ports: Vec<_> = served.into_iter().filter_map(port).collect();
    match (ports.is_empty(), has_soap) {
        (false, _) => Ok(ports),
        (true, true) => Err(Error::new("it gives no HTTP address for SOAP; state the endpoint")),
        (true, false) => Err(Error::new("it has no SOAP binding")),
    }
}

fn version(binding: Node<'_>) -> Option<Version> {
    match extension(binding.element, "binding").map(|it| it.namespace().trim_end_matches('/')) {
        Some(SOAP_1_1) => Some(Version::V1_1),
        Some(SOAP_1_2) => Some(Version::V1_2),
        _ if !binding.attribute("type").contains("/wsdl/soap") => None,
        _ if foreign_attribute(binding.element, "version") == Some("1.1") => Some(Version::V1_1),
        _ => Some(Version::V1_2),
    }
}

/// `None` if the port does not bind the operation, or it takes no message. `overload` counts the
/// earlier operations of the same name.
fn signature<'a>(
    model: &Model<'a>,
    port: &Port<'a>,
    interface: Node<'a>,
    operation: Node<'a>,
    overload: usize,
) -> Result<Option<Signature>> {
    let name = operation.name();
    let is_it =
        |it: &Node<'_>| it.name() == name || it.attribute("ref").rsplit(':').next() == Some(name);
    let bound = port.binding.all(&["operation"]).filter(is_it).nth(overload);
    let Some(input) = operation.all(&["input"]).next() else { return Ok(None) };
    let details = bound.and_then(|it| soap_extension(it, "operation"));
    let action = details.and_then(|it| it.attribute("soapAction"));
    let action = action.or_else(|| foreign_attribute(bound?.element, "action")).unwrap_or_default();
    let body = bound.and_then(|it| soap_extension(it.all(&["input"]).next()?, "body"));
    let style = [details, soap_extension(port.binding, "binding")];
    let style = style.into_iter().flatten().find_map(|it| it.attribute("style"));

    let parts = if port.binding.root().element.local_name() == "description" {
        match input.attribute("element") {
            "#none" => Vec::new(),
            "" | "#any" | "#other" => vec![Part { namespace: None, name: name.into() }],
            element => vec![part(input, element)],
        }
    } else if let Some(bound) = bound {
        if style == Some("rpc") {
            let namespace =
                body.and_then(|it| it.attribute("namespace")).filter(|it| !it.is_empty());
            vec![Part { namespace: namespace.map(String::from), name: name.into() }]
        } else {
            let message = model.find(&["message"], input, input.attribute("message"));
            document_parts(message.ok_or_else(|| missing(operation))?, bound, body)
        }
    } else {
        return Ok(None);
    };
    Ok(Some(Signature {
        operation: name.into(),
        version: port.version,
        endpoint: port.address.into(),
        action: action.trim().into(),
        addressing_action: addressing_action(interface, operation, input),
        parts,
        is_encoded: body.and_then(|it| it.attribute("use")) == Some("encoded"),
    }))
}

/// The parts of `message` that go in the Body.
fn document_parts<'a>(message: Node<'a>, bound: Node<'a>, body: Option<&Element<'_>>) -> Vec<Part> {
    let headers = bound.all(&["input"]).flat_map(|it| it.element.children()).filter(|it| {
        let of = it.attribute("message").and_then(|name| name.rsplit(':').next());
        it.local_name() == "header" && of == Some(message.name())
    });
    let in_header: Vec<_> = headers.filter_map(|it| it.attribute("part")).collect();
    let is_in_body = |it: &Node<'_>| match body.and_then(|body| body.attribute("parts")) {
        Some(listed) => listed.split_whitespace().any(|name| name == it.name()),
        None => !in_header.contains(&it.name()),
    };
    let parts = message.all(&["part"]).filter(is_in_body).map(|it| match it.attribute("element") {
        "" => Part { namespace: None, name: it.name().into() },
        element => part(it, element),
    });
    parts.collect()
}

fn part<'a>(place: Node<'a>, element: &'a str) -> Part {
    let (namespace, name) = place.expand(element);
    Part { namespace: element.contains(':').then(|| namespace.into()), name: name.into() }
}

/// As it is stated, or by the default pattern of WS-Addressing Metadata, section 4.4.
fn addressing_action(interface: Node<'_>, operation: Node<'_>, input: Node<'_>) -> String {
    if let Some(stated) = foreign_attribute(input.element, "Action") {
        return stated.into();
    }
    let namespace = interface.target_namespace();
    let mark = if namespace.starts_with("urn:") { ":" } else { "/" };
    let message = match (input.name(), operation.all(&["output"]).next()) {
        ("", Some(_)) => format!("{}Request", operation.name()),
        ("", None) => operation.name().into(),
        (name, _) => name.into(),
    };
    [namespace.trim_end_matches('/'), interface.name(), &message].join(mark)
}

fn extension<'a>(parent: &'a Element<'a>, name: &str) -> Option<&'a Element<'a>> {
    parent.children().find(|it| it.local_name() == name && it.namespace() != parent.namespace())
}

fn soap_extension<'a>(parent: Node<'a>, name: &str) -> Option<&'a Element<'a>> {
    extension(parent.element, name).filter(|it| it.namespace().starts_with(SOAP_1_1))
}

fn foreign_attribute<'a>(element: &'a Element<'a>, name: &str) -> Option<&'a str> {
    let mut foreign = element.attributes().iter().filter(|it| !it.namespace().is_empty());
    foreign.find(|it| it.local_name() == name).map(|it| it.value().trim())
}

fn missing(user: Node<'_>) -> Error {
    Error::new(format!(
        "the {} {:.100} refers to a definition that is in none of the files given",
        user.element.local_name(),
        user.name()
    ))
}
