//! `attach` and `process`.

use std::path::{Path, PathBuf};

use clap::Args;
use stationer_model::{Name, Options};
use stationer_node::Result;
use stationer_node::documents::{self, Subject};

use super::{assignment, record, transfer};
use crate::Exit;
use crate::console::{Console, Inputs, Output, Style};
use crate::context::Context;

#[derive(Args)]
pub struct Attach {
    /// The record's identifier, or its identifier in the source
    id: String,
    /// The files; one replaces the record's file of the same name
    #[arg(value_name = "FILE", required_unless_present = "remove")]
    paths: Vec<PathBuf>,
    /// The record's collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Take this file off the record
    #[arg(long, value_name = "NAME")]
    remove: Vec<String>,
}

impl Attach {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { id, paths, collection, remove } = self;
        let console = Console::new(Inputs::find(&paths)?, Output::default(), Style::Bar);
        let record = context
            .run_with(documents::Attach { id, collection, remove, if_version: None }, &console)?;
        context.report(&record, record::describe)
    }
}

#[derive(Args)]
pub struct Process {
    /// What to do: text, page, thumbnail, resize, crop, convert, or an installed processor's own
    operation: Name,
    /// The file to work on, or `-` for standard input
    #[arg(value_name = "FILE", required_unless_present = "record", conflicts_with = "record")]
    path: Option<PathBuf>,
    /// Work on a file of this record instead; the result is cached
    #[arg(long, value_name = "ID")]
    record: Option<String>,
    /// The record's collection
    #[arg(short, long, value_name = "NAME", requires = "record")]
    collection: Option<Name>,
    /// Which of the record's files [default: the first]
    #[arg(long, value_name = "NAME", requires = "record")]
    file: Option<String>,
    /// A parameter, such as page=2, width=300 or to=jpeg
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = assignment)]
    options: Vec<(String, String)>,
    /// Write to this file instead of standard output; an image is in the format of its extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Process {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { operation, path, record, collection, file, options, output } = self;
        let inputs = path.as_deref().map(Inputs::file).transpose()?.unwrap_or_default();
        let subject = record.map_or(Subject::Inputs, |id| Subject::Record { id, collection, file });
        let mut options: Options = options.into_iter().collect();
        if let Some(format) = output.as_deref().and_then(image_format) {
            options.entry("to".into()).or_insert_with(|| format.into());
        }
        transfer::write(context, documents::Process { operation, options, subject }, inputs, output)
    }
}

/// The value of the option `to` that a file's name asks for.
fn image_format(path: &Path) -> Option<&'static str> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "png" => Some("png"),
        "jpg" | "jpeg" => Some("jpeg"),
        "tif" | "tiff" => Some("tiff"),
        _ => None,
    }
}
