//! CQL 1.2: text is [parsed](parse) into a [`Query`](syntax::Query), and that becomes a plan.
//!
//! Parsing accepts the whole grammar and knows no index. Planning refuses, with a [`Diagnostic`],
//! whatever a plan cannot express exactly.

mod clause;
pub mod context;
mod diagnostic;
pub mod index;
mod lexer;
mod lucene;
mod parser;
mod plan;
mod proximity;
mod relation;
mod scale;
mod sort;
pub mod syntax;
mod term;

pub use diagnostic::{Code, Diagnostic, Result};
pub use parser::{MAX_QUERY_BYTES, parse};
pub use plan::Heading;
pub use relation::{MODIFIERS, RELATIONS};
