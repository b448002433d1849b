//! `query`.

use std::path::{Path, PathBuf};

use clap::Args;
use stationer_model::Name;
use stationer_node::query::{JSON, MAX_QUERY_BYTES, Query};
use stationer_node::{Error, Result};

use super::{assignment, explain};
use crate::Exit;
use crate::console::{Console, Inputs, Output, Style, read_text};
use crate::context::Context;

#[derive(Args)]
pub struct Arguments {
    /// The query; - is standard input
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    text: Option<String>,
    /// Read the query from a file
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// The query's language, such as `sparql` or `qel`
    #[arg(long, value_name = "LANGUAGE", default_value = "sparql")]
    lang: Name,
    /// The form of the answer, such as `text`, `json`, `xml` or `csv` [default: text]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Name>,
    /// Pass an option to the language
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    option: Vec<(String, String)>,
    /// Do not ask peers
    #[arg(long)]
    local: bool,
    /// Show the plans, the peers asked and the records moved
    #[arg(long)]
    explain: bool,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let text = match self.text.filter(|text| text != "-") {
            Some(text) => text,
            None => read_query(self.file.as_deref().unwrap_or(Path::new("-")))?,
        };
        let format = match self.format {
            Some(format) if context.json && format.as_str() != JSON => {
                return Err(Error::invalid(format!(
                    "--json and --format {format} ask for different forms"
                )));
            }
            Some(format) => format,
            None => if context.json { JSON } else { "text" }.parse().map_err(Error::failed)?,
        };
        let query = Query {
            language: self.lang,
            text: text.clone(),
            format,
            options: self.option.into_iter().collect(),
            local: self.local,
            explain: self.explain,
        };
        let console = Console::new(Inputs::default(), Output::to(None)?, Style::None);
        let report = context
            .run_with(query, &console)
            .map_err(|error| explain::pointing_into(&text, error))?;
        console.keep_output()?;
        report.explain.iter().for_each(explain::tell);
        Ok(Exit::Done)
    }
}

/// The file may be in UTF-16, which takes twice the room.
pub fn read_query(path: &Path) -> Result<String> {
    let query = Some(read_text(path, 2 * MAX_QUERY_BYTES)?).filter(|text| !text.trim().is_empty());
    query.ok_or_else(|| {
        Error::invalid("it is empty, and should hold a query").during(path.display())
    })
}
