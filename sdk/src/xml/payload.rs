//! Records that stand alone, in a list, or in an OAI-PMH or SRU response.

use std::cell::Cell;
use std::rc::Rc;

use super::{Element, Head, Path, Splitter};
use crate::format::{self, Guess, Pieces, Place, Source};
use crate::{Error, Result};

const OAI: &str = "http://www.openarchives.org/OAI/2.0/";

/// Elements that only carry records. Under any other, a record may be a part of another format.
const WRAPPERS: [&str; 12] = [
    "OAI-PMH",
    "GetRecord",
    "ListRecords",
    "searchRetrieveResponse",
    "records",
    "record",
    "recordData",
    "metadata",
    "modsCollection",
    "resources",
    "oai_datacite",
    "payload",
];

/// The element that is a format's record, wherever it is carried.
#[derive(Clone, Copy, Debug)]
pub struct Payload {
    /// The format's name.
    pub format: &'static str,
    /// Whether a namespace and a local name are those of a record.
    pub is_record: fn(&str, &str) -> bool,
}

impl Payload {
    /// Certain if only wrappers surround a record, and possible if anything else does.
    pub fn recognise(self, head: &[u8]) -> Option<Guess> {
        let head = Head::new(head);
        let root = head.root()?;
        if self.is_carried_by(&root) {
            return Some(Guess::certain(self.format));
        }
        self.find(&root).map(|_| Guess::possible(self.format))
    }

    /// Cuts out each record. In an OAI-PMH response the original is the `record` around it, and
    /// deleted ones are passed over. A file that holds neither records nor a list is an error.
    pub fn splitter(self, source: &Source<'_>) -> Result<Box<dyn format::Splitter>> {
        let is_understood = Rc::new(Cell::new(false));
        let seen = Rc::clone(&is_understood);
        let pick = move |path: Path<'_>| {
            let (name, parent) = (path.local_name(), path.parent().map(Path::local_name));
            let is_envelope = name == "record"
                && parent.is_none_or(|it| matches!(it, "GetRecord" | "ListRecords"))
                || path.is(OAI, "record") && parent != Some("metadata");
            let is_record = (self.is_record)(path.namespace(), name)
                && path.ancestors().all(|it| it.local_name() != "extension");
            let is_picked = is_envelope || is_record || path.is(OAI, "error");
            seen.set(seen.get() || is_picked || matches!(name, "modsCollection" | "resources"));
            is_picked
        };
        let splitter = Splitter::new(source, pick)?.with_sink(move |original, place, pieces| {
            self.sift(original, place, pieces).unwrap_or_else(|error| pieces.skip(place, &error));
        });
        Ok(Box::new(Records { format: self.format, splitter, is_understood }))
    }

    /// The record in an original, and the identifier in its OAI-PMH header if it has one.
    pub fn open<'e, 'a>(self, root: &'e Element<'a>) -> Result<(&'e Element<'a>, Option<String>)> {
        let missing = || Error::new(format!("the record holds no {} metadata", self.format));
        let id = root.first("header").and_then(|header| header.first("identifier"));
        let id = id.map(Element::line).filter(|id| !id.is_empty());
        let record =
            self.find(root).ok_or_else(|| missing().with_detail(id.as_deref().unwrap_or("")));
        Ok((record?, id))
    }

    fn find<'e, 'a>(self, root: &'e Element<'a>) -> Option<&'e Element<'a>> {
        root.descendants().find(|it| (self.is_record)(it.namespace(), it.local_name()))
    }

    fn is_carried_by(self, element: &Element<'_>) -> bool {
        (self.is_record)(element.namespace(), element.local_name())
            || WRAPPERS.contains(&element.local_name())
                && element.children().any(|child| self.is_carried_by(child))
    }

    fn sift(self, original: &str, place: Place, pieces: &mut Pieces) -> Result<()> {
        let root = Element::parse(original)?;
        if root.is(OAI, "error") {
            let cause = format!("{}: {}", root.attribute("code").unwrap_or_default(), root.line());
            pieces.warn("the OAI-PMH response is an error and has no records", cause);
        } else if root.first("header").and_then(|it| it.attribute("status")) != Some("deleted") {
            let (first, id) = self.open(&root)?;
            let is_another = |it: &Element<'_>| {
                it.span().start >= first.span().end && it.is(first.namespace(), first.local_name())
            };
            if root.descendants().any(is_another) {
                let message = "an OAI-PMH record holds several descriptions; the first was read";
                pieces.warn(message, id.unwrap_or_default());
            }
            pieces.push(original.as_bytes(), place);
        }
        Ok(())
    }
}

struct Records {
    format: &'static str,
    splitter: Splitter,
    is_understood: Rc<Cell<bool>>,
}

impl format::Splitter for Records {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.splitter.feed(chunk, last, pieces)?;
        if last && !self.is_understood.get() {
            return Err(Error::new(format!("the file holds no {} records", self.format)));
        }
        Ok(())
    }
}
