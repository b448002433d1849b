//! The catalogue as one RDF graph: the union of what `export --to ntriples` gives on every node.
//!
//! A graph language asks a [`Source`] to [`load`](Source::load) a [`Star`], which is some triple
//! patterns about one subject, for whole sets of subjects or objects at a time. The source's
//! [`Store`] then holds every triple of every match, beside other true triples, so the language
//! reads its matches from the store. Loading something again costs little or nothing.
//!
//! ```no_run
//! use graph::results::{Format, Table};
//! use graph::{Arm, Host, Limits, Source, Star};
//! # fn main() -> stationer_sdk::Result<()> {
//! # let options = stationer_sdk::Options::default();
//! let limits = Limits::from_options(&options)?;
//! let mut source = Source::new(Host::NETWORK, limits);
//! let creator = source.store.intern(graph::names::predicate("dc:creator")?.into());
//! let name = source.store.intern(oxrdf::Literal::from("Austen, Jane").into());
//! let arm = Arm { predicate: Some(creator), objects: Some([name].into()), ..Arm::default() };
//! source.load(&Star { arms: vec![arm], ..Star::default() })?;
//!
//! let mut table = Table::new(Format::Text, vec![oxrdf::Variable::new("book")?], limits)?;
//! for [book, _, _] in source.store.matching(None, Some(creator), Some(name)) {
//!     table.push(&[Some(source.store.term(book).clone())])?;
//! }
//! let answer = table.finish()?;
//! # Ok(()) }
//! ```
//!
//! [`names`] and [`terms`] are the mapping between records and triples, which the `rdf` component
//! shares. With the feature `testing`, `testing::Shelf` stands in for the host.

#![warn(missing_docs)]

mod catalog;
mod limits;
pub mod names;
mod narrowing;
pub mod rdfxml;
pub mod results;
mod source;
mod star;
mod store;
pub mod terms;
#[cfg(feature = "testing")]
pub mod testing;

pub use catalog::{Catalog, Host};
pub use limits::Limits;
pub use narrowing::Narrowing;
pub use source::{Loaded, Source};
pub use star::{Arm, Star};
pub use store::{Id, Ids, Store};
