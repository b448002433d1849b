//! Cuts a file into statements, parses each alone, and regroups their triples by subject.
//!
//! A damaged statement is left out whole, and takes no other with it.

mod blank_nodes;
mod markup;
mod statement;
mod subjects;
mod text;

use graph::names::percent_encode;
use oxrdf::NamedNode;
use stationer_sdk::format::{Source, Splitter};
use stationer_sdk::{Error, Result};

use crate::syntax::Syntax;

pub fn open(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
    let base = base(source)?;
    Ok(match Syntax::named(source.format)? {
        Syntax::RdfXml => Box::new(markup::Nodes::new(source, &base)?),
        syntax => Box::new(text::Statements::new(source, syntax, &base)?),
    })
}

/// What relative IRIs resolve against, until the file says otherwise.
fn base(source: &Source<'_>) -> Result<String> {
    let Some(base) = source.options.get("base") else {
        return Ok(format!("file:///{}", percent_encode(source.file_name)));
    };
    NamedNode::new(base).map(NamedNode::into_string).map_err(|cause| {
        Error::new(format!("the option base must be an absolute IRI, and \"{base}\" is not"))
            .with_detail(cause)
    })
}
