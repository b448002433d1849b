//! Writes one record as a document of its own, with no list or envelope around it.

use stationer_sdk::format::{Output, Writer};
use stationer_sdk::xml::{self, Element};
use stationer_sdk::{Record, Result};

use super::fresh::{self, Container};
use super::{patch, selection, simple, usable_original};
use crate::flavour::Flavour;
use crate::layout;
use crate::namespaces::XSI;

/// DCMI's own container has no namespace, which OAI-PMH forbids. This one is OCLC's.
const QUALIFIED: Container = (
    "oai_qdc:qualifieddc",
    &[
        ("xmlns:oai_qdc", "http://worldcat.org/xmlschemas/qdc-1.0/"),
        ("xmlns:xsi", XSI),
        (
            "xsi:schemaLocation",
            "http://worldcat.org/xmlschemas/qdc-1.0/ \
             http://worldcat.org/xmlschemas/qdc/1.0/qdc-1.0.xsd",
        ),
    ],
);

const MTD: Container = ("mtd:mtd", &[("xmlns:mtd", "urn:stationer:mtd")]);

pub struct Single(pub Flavour);

impl Writer for Single {
    fn start(&mut self, out: &mut Output) {
        out.push(xml::DECLARATION);
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        if self.0 != Flavour::Mtd {
            selection::warn_of_unplaced_edits(record, self.0, out);
        }
        let text = match self.0 {
            Flavour::Simple => {
                simple::write(record, out);
                return Ok(());
            }
            Flavour::Qualified => fresh::describe_in(QUALIFIED, record, self.0, out)?,
            Flavour::Mtd => match usable_original(record, self.0) {
                Some(original) if record.edited().next().is_none() => description(original)?,
                Some(original) => description(&patch::apply(original, record, self.0, out)?)?,
                None => fresh::describe_in(MTD, record, self.0, out)?,
            },
        };
        out.push(text);
        Ok(())
    }
}

/// The description in `document`, without any envelope.
fn description(document: &str) -> Result<String> {
    let root = Element::parse(document)?;
    Ok(xml::excerpt(document, &root, layout::description(&root)?) + "\n")
}
