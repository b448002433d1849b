//! Makes an original of each operation, with copies of all that bears on it.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;

use stationer_sdk::format::{Pieces, Place, Source, Splitter};
use stationer_sdk::xml::{self, Markup};
use stationer_sdk::{Error, Result};

use crate::model::{Document, INTERFACE, Model, Node, interface_reference};
use crate::{PAYLOAD, imports};

/// Of the elements that frame the copies.
pub const NAMESPACE: &str = "urn:stationer:wsdl";

const UNDEFINED: &str =
    "a binding or interface is in none of the files given, so operations or addresses are missing";

pub struct Operations {
    splitter: xml::Splitter,
    is_understood: Rc<Cell<bool>>,
}

impl Operations {
    pub fn new(source: &Source<'_>) -> Result<Self> {
        let (file_name, options) = (source.file_name.to_owned(), source.options.clone());
        let is_understood = Rc::new(Cell::new(false));
        let seen = Rc::clone(&is_understood);
        let splitter = xml::Splitter::new(source, move |path| {
            let is_description = (PAYLOAD.is_record)(path.namespace(), path.local_name());
            seen.set(seen.get() || is_description);
            is_description
        })?;
        let splitter = splitter.with_sink(move |text, place, pieces| {
            let source =
                Source { format: PAYLOAD.format, file_name: &file_name, options: &options };
            split(text, &source, place, pieces).unwrap_or_else(|error| pieces.skip(place, &error));
        });
        Ok(Self { splitter, is_understood })
    }
}

impl Splitter for Operations {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.splitter.feed(chunk, last, pieces)?;
        if last && !self.is_understood.get() {
            return Err(Error::new("the file holds no WSDL description"));
        }
        Ok(())
    }
}

fn split(text: &str, source: &Source<'_>, place: Place, pieces: &mut Pieces) -> Result<()> {
    let texts = imports::gather(text, source, pieces)?;
    let documents = texts.iter().map(|text| Document::parse(text)).collect::<Result<Vec<_>>>()?;
    let (model, main) = (Model::new(&documents), documents[0].root());
    let (interfaces, undefined) = interfaces(&model, main);
    match (interfaces.is_empty(), undefined.join(", ").as_str()) {
        (false, "") => {}
        (false, names) => pieces.warn(UNDEFINED, names),
        (true, "") => pieces.warn("the description gives no operations", source.file_name),
        (true, names) => return Err(Error::new(UNDEFINED).with_detail(names)),
    }
    for interface in interfaces {
        let offer = Offer::new(&model, main, interface);
        let mut namesakes = HashMap::new();
        for operation in model.operations(interface) {
            let ordinal = *namesakes.entry(operation.name()).and_modify(|it| *it += 1).or_insert(1);
            let line = place.line + line_in(text, main, operation);
            let original = offer.original(operation, ordinal, source.file_name)?;
            pieces.push(original.as_bytes(), Place { line, ..place });
        }
    }
    Ok(())
}

/// How many lines into the main description `operation` is; 0 if it is imported.
fn line_in(text: &str, main: Node<'_>, operation: Node<'_>) -> u64 {
    let end = if operation.root().is(main) { operation.element.span().start } else { 0 };
    text[..end].matches('\n').count() as u64
}

/// The interfaces that `main` declares, binds or serves, and the references that lead nowhere.
fn interfaces<'a>(model: &Model<'a>, main: Node<'a>) -> (Vec<Node<'a>>, Vec<&'a str>) {
    let mut undefined = Vec::new();
    let mut users: Vec<_> = main.all(&["binding", "service"]).collect();
    for endpoint in main.all(&["service"]).flat_map(endpoints) {
        match model.binding_of(endpoint) {
            Some(binding) if users.iter().any(|known| known.is(binding)) => {}
            Some(binding) => users.push(binding),
            None => undefined.push(endpoint.attribute("binding")),
        }
    }
    let mut interfaces: Vec<_> = main.all(INTERFACE).collect();
    for user in users.into_iter().filter(|user| !interface_reference(*user).is_empty()) {
        match model.interface_of(user) {
            Some(interface) if interfaces.iter().any(|known| known.is(interface)) => {}
            Some(interface) => interfaces.push(interface),
            None => undefined.push(interface_reference(user)),
        }
    }
    (interfaces, undefined)
}

fn endpoints(service: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    service.all(&["port", "endpoint"])
}

fn address(endpoint: Node<'_>) -> &str {
    let extension = endpoint.element.children().find(|it| it.local_name() == "address");
    extension
        .and_then(|it| it.attribute("location"))
        .unwrap_or(endpoint.attribute("address"))
        .trim()
}

/// An interface, and the ways in which it can be reached.
struct Offer<'m, 'a> {
    model: &'m Model<'a>,
    main: Node<'a>,
    interface: Node<'a>,
    bindings: Vec<Node<'a>>,
    /// Each service, with its endpoints for this interface.
    services: Vec<(Node<'a>, Vec<Node<'a>>)>,
}

impl<'m, 'a> Offer<'m, 'a> {
    fn new(model: &'m Model<'a>, main: Node<'a>, interface: Node<'a>) -> Self {
        let offers = |node: &Node<'a>| model.interface_of(*node).is_some_and(|it| it.is(interface));
        let services = model.all("service").map(|service| {
            let serves = |it: &Node<'a>| {
                offers(&service) || model.binding_of(*it).as_ref().is_some_and(offers)
            };
            (service, endpoints(service).filter(serves).collect::<Vec<_>>())
        });
        let services = services.filter(|(_, endpoints)| !endpoints.is_empty()).collect();
        Self {
            model,
            main,
            interface,
            bindings: model.all("binding").filter(offers).collect(),
            services,
        }
    }

    /// Many services keep a tool's default namespace, so an address tells them apart better.
    fn source_id(&self, operation: Node<'a>, ordinal: usize) -> String {
        let endpoints = self.services.iter().flat_map(|(_, endpoints)| endpoints);
        let address = endpoints.map(|it| address(*it)).find(|it| it.contains(':'));
        let base = address.unwrap_or(self.main.target_namespace());
        let overload = if ordinal > 1 { format!("/{ordinal}") } else { String::new() };
        format!("{base}#{}/{}{overload}", self.interface.name(), operation.name())
    }

    /// The frames that hold documentation go from the most general to the most particular.
    fn original(&self, operation: Node<'a>, ordinal: usize, file_name: &str) -> Result<String> {
        let mut markup = Markup::default();
        let id = self.source_id(operation, ordinal);
        markup.open("s:record", &[("xmlns:s", NAMESPACE), ("id", &id), ("file", file_name)]);
        let declaring = Some(operation.root()).filter(|root| !root.is(self.main));
        for description in declaring.into_iter().chain([self.main]) {
            frame(&mut markup, "s:description", description);
            markup.close();
        }
        for (service, endpoints) in &self.services {
            frame(&mut markup, "s:service", *service);
            for &endpoint in endpoints {
                markup.leaf(
                    "s:endpoint",
                    &[("name", endpoint.name()), ("address", address(endpoint))],
                    "",
                );
            }
            markup.close();
        }
        frame(&mut markup, "s:interface", self.interface);
        markup.close();
        for binding in &self.bindings {
            let mut namesakes = binding.all(&["operation"]).filter(|it| {
                it.name() == operation.name()
                    || it.attribute("ref").rsplit(':').next() == Some(operation.name())
            });
            markup.open("s:binding", &[("name", binding.name())]);
            namesakes
                .nth(ordinal - 1)
                .into_iter()
                .for_each(|bound| markup.verbatim(&bound.excerpt()));
            markup.close();
        }
        markup.open("s:operation", &[("namespace", operation.target_namespace())]);
        markup.verbatim(&operation.excerpt());
        markup.close();
        for usage in operation.all(&["input", "output", "fault"]) {
            if let Some(message) = self.model.find(&["message"], usage, usage.attribute("message"))
            {
                markup.open("s:message", &[("role", usage.element.local_name())]);
                markup.verbatim(&message.excerpt());
                markup.close();
            }
        }
        markup.finish()
    }
}

/// Opens an element with the name and documentation of `component`.
fn frame(markup: &mut Markup, name: &str, component: Node<'_>) {
    markup.open(name, &[("name", component.name())]);
    component.all(&["documentation"]).for_each(|it| markup.verbatim(&it.excerpt()));
}
