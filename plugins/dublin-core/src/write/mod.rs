//! Writes a collection as one document.

mod fresh;
mod patch;
mod property;
mod selection;
mod simple;
mod single;

pub use single::Single;
use stationer_sdk::format::{Output, Writer};
use stationer_sdk::xml::{self, Element, Markup};
use stationer_sdk::{Record, Result};

use crate::flavour::Flavour;
use crate::layout::{self, ENVELOPE, SOURCE_ID, WRAPPER};
use crate::namespaces::OAI_DC;
use crate::read;

/// The wrapper declares no namespace, so the originals inside it read back byte for byte.
pub struct Collection(pub Flavour);

impl Writer for Collection {
    fn start(&mut self, out: &mut Output) {
        out.push(format!("{}<{WRAPPER}>\n", xml::DECLARATION));
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let flavour = self.0;
        let text = match usable_original(record, flavour) {
            Some(original) if record.edited().next().is_none() => {
                out.push(format!("{original}\n"));
                return Ok(());
            }
            Some(original) => patch::apply(original, record, flavour, out)?,
            None => {
                selection::warn_of_unplaced_edits(record, flavour, out);
                fresh::describe(record, flavour, out)?
            }
        };
        let derived_id = read::contents(&text)?.source_id;
        let mut markup = Markup::default();
        if let Some(id) = record.source_id().filter(|&id| derived_id.as_deref() != Some(id)) {
            markup.open(ENVELOPE, &[(SOURCE_ID, id)]);
        }
        markup.verbatim(text.trim_end());
        markup.write_to(out)
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        out.push(format!("</{WRAPPER}>\n"));
        Ok(())
    }
}

/// The record's original, if it is a well-formed element in this flavour.
///
/// Simple Dublin Core comes in many containers, but only `oai_dc:dc` can be called `oai_dc`.
fn usable_original(record: Record<'_>, flavour: Flavour) -> Option<&str> {
    let (_, bytes) = record.original().filter(|(format, _)| *format == flavour.name())?;
    let original = std::str::from_utf8(bytes).ok()?;
    let root = Element::parse(original).ok()?;
    let fits = layout::description(&root).ok()?.is(OAI_DC, "dc") || flavour != Flavour::Simple;
    fits.then(|| &original[root.span()])
}
