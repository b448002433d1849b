//! Cuts a file into records. Any element can be one, so the file's head shows where they are.

use std::cell::Cell;
use std::rc::Rc;

use stationer_sdk::format::{Pieces, Place, Source, Splitter};
use stationer_sdk::xml::{self, Element, Path};
use stationer_sdk::{Error, Options, Result};

use crate::namespaces::{self, OAI};
use crate::{layout, recognise, terms};

const HEAD_BYTES: usize = 64 << 10;

pub struct Records {
    format: String,
    options: Options,
    head: Vec<u8>,
    splitter: Option<xml::Splitter>,
    /// Whether the file has shown itself to be Dublin Core, or a list that may be empty.
    is_understood: Rc<Cell<bool>>,
}

impl Records {
    pub fn new(source: &Source<'_>) -> Self {
        Self {
            format: source.format.to_owned(),
            options: source.options.clone(),
            head: Vec::new(),
            splitter: None,
            is_understood: Rc::default(),
        }
    }

    fn start(&self) -> Result<xml::Splitter> {
        let head =
            xml::Head::with_options(&self.head[..self.head.len().min(HEAD_BYTES)], &self.options);
        let root = head.root();
        let first = root.as_ref().and_then(FirstRecord::find);
        self.is_understood
            .set(first.is_some() || root.as_ref().is_some_and(recognise::is_empty_list));

        let is_understood = Rc::clone(&self.is_understood);
        let source = Source { format: &self.format, file_name: "", options: &self.options };
        let pick = move |path: Path<'_>| {
            is_known(path) || first.as_ref().is_some_and(|it| it.is_like(path))
        };
        Ok(xml::Splitter::new(&source, pick)?.with_sink(move |original, place, pieces| {
            is_understood.set(true);
            sift(original, place, pieces).unwrap_or_else(|error| pieces.skip(place, &error));
        }))
    }
}

impl Splitter for Records {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        if let Some(splitter) = &mut self.splitter {
            splitter.feed(chunk, last, pieces)?;
        } else {
            self.head.extend_from_slice(chunk);
            if last || self.head.len() >= HEAD_BYTES {
                let splitter = self.start()?;
                self.splitter.insert(splitter).feed(
                    &std::mem::take(&mut self.head),
                    last,
                    pieces,
                )?;
            }
        }
        if last && !self.is_understood.get() {
            return Err(Error::new("the file holds no Dublin Core records"));
        }
        Ok(())
    }
}

/// Where the first record stands.
struct FirstRecord {
    depth: usize,
    name: String,
    parent_name: Option<String>,
}

impl FirstRecord {
    fn find(root: &Element<'_>) -> Option<Self> {
        let path = layout::path_to_first_record(root)?;
        let mut names = path.iter().rev().map(|element| element.local_name().to_owned());
        Some(Self { depth: path.len() - 1, name: names.next()?, parent_name: names.next() })
    }

    /// Whether `path` stands in a like place, or directly in a record that lacks its end tag.
    fn is_like(&self, path: Path<'_>) -> bool {
        let (name, parent_name) = (path.local_name(), path.parent().map(Path::local_name));
        let is_beside = path.depth() == self.depth
            && parent_name == self.parent_name.as_deref()
            && (self.depth > 0 || name == self.name)
            && name != "resumptionToken";
        is_beside || path.depth() > self.depth && name == self.name && parent_name == Some(name)
    }
}

/// Whether an element is worth a look wherever it stands. A stray property is, to be reported.
fn is_known(path: Path<'_>) -> bool {
    let (namespace, name) = (path.namespace(), path.local_name());
    match (namespace, name) {
        (OAI, "record") => path.parent().is_none_or(|parent| parent.local_name() != "metadata"),
        (OAI, "error") => true,
        _ => {
            layout::is_container(namespace, name)
                || terms::element(name).is_some() && namespaces::is_dublin_core(namespace)
        }
    }
}

/// Pushes an element that is a record, and says why another is not.
fn sift(original: &str, place: Place, pieces: &mut Pieces) -> Result<()> {
    let element = Element::parse(original)?;
    let at = |what: &str| format!("line {}: {what}", place.line);
    let is_oai = layout::oai_header(&element).is_some();
    if element.is(OAI, "error") {
        let code = element.attribute("code").unwrap_or_default();
        pieces.warn(
            "the OAI-PMH response is an error and has no records",
            format_args!("{code}: {}", element.text().trim()),
        );
    } else if layout::is_deleted(&element) {
        // A tombstone is an ordinary part of a response.
    } else if is_oai && layout::payload(&element).is_none() {
        let id = layout::envelope_id(&element).unwrap_or_default();
        pieces.warn("an OAI-PMH record that is not deleted has no metadata", at(&id));
    } else if !is_oai && layout::descriptions(&element).is_empty() {
        pieces.warn("an element that is in no Dublin Core record was left out", at(element.name()));
    } else {
        layout::description(&element)?;
        pieces.push(original.as_bytes(), place);
    }
    Ok(())
}
