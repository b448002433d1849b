//! XML formats: [`Head`] to recognise, [`Splitter`] to split, [`Element`] to read and [`Markup`] to
//! write. Needs the cargo feature `xml`.
//!
//! ```
//! use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, testing};
//! use stationer_sdk::{RecordBuilder, Result, dc, xml};
//!
//! const MAPS: &str = "https://example.org/maps";
//!
//! struct Maps;
//!
//! impl Format for Maps {
//!     fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
//!         (xml::Head::new(head).root()?.namespace() == MAPS).then(|| Guess::certain("maps"))
//!     }
//!
//!     fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
//!         Ok(Box::new(xml::Splitter::new(source, |path| path.is(MAPS, "map"))?))
//!     }
//!
//!     fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
//!         let map = xml::Element::parse(original.text()?)?;
//!         if let Some(name) = map.child(MAPS, "name") {
//!             record.add(dc::TITLE, name.text().trim());
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let file = br#"<maps xmlns="https://example.org/maps"><map><name>Azores</name></map></maps>"#;
//! let records = testing::read::<Maps>(file)?.records;
//! assert_eq!(records.iter().next().and_then(|map| map.first(dc::TITLE)), Some("Azores"));
//! # Result::<()>::Ok(())
//! ```
//!
//! For a format that is mapped to Dublin Core, [`Payload`] finds its records in lists and in OAI-PMH
//! and SRU responses, [`add_details`] keeps its own elements, and [`Draft`] applies edits to an
//! original. [`NestedSplitter`] streams records that hold other records.
//!
//! Nothing outside the file is ever fetched. Of a DTD only the internal general entities are used.

mod chars;
mod cutter;
mod draft;
mod element;
mod entities;
mod excerpt;
mod field;
mod head;
mod lexer;
mod markup;
mod nested;
mod parser;
mod payload;
pub mod revision;
mod scope;
mod splitter;
#[cfg(test)]
mod tests;

pub use chars::{clean, escape, escape_attribute, is_name};
pub use draft::{Addition, Draft};
pub use element::{Attribute, Element, Node};
pub use excerpt::excerpt;
pub use field::{Field, add_details};
pub use head::Head;
pub use markup::Markup;
pub use nested::{Hierarchy, NestedSplitter};
pub use payload::Payload;
pub use scope::Path;
pub use splitter::Splitter;

/// The namespace of `xml:lang`.
pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// The first line of an XML file in UTF-8.
pub const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// How deep elements may nest.
pub const MAX_DEPTH: usize = 256;

/// How many namespace declarations may be in force at once.
pub const MAX_NAMESPACES: usize = 512;

/// How much text entities may expand to in a burst. Over a whole file they may add ten times its
/// size beyond that.
pub const MAX_EXPANSION_BYTES: usize = 4 << 20;
