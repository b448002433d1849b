//! `plugin new`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use stationer_builder::{Language, create, name_for};
use stationer_model::Name;
use stationer_model::manifest::World;
use stationer_node::{Error, Result};

use crate::Exit;
use crate::commands::one_of;
use crate::context::Context;

#[derive(Args)]
pub struct Arguments {
    /// The folder to write it in. No file there is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// What the plugin is to do
    #[arg(long, value_name = "WORLD", default_value = "format", value_parser = one_of(World::ALL, World::name))]
    kind: World,
    /// What to write it in. A mapping describes a table or XML, and needs no code
    #[arg(long, default_value = "rust", value_parser = one_of(Language::ALL, Language::name))]
    lang: Language,
    /// What to call it, and the format or language that it offers [default: after the folder]
    #[arg(long)]
    name: Option<Name>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Exit> {
        let Self { folder, kind, lang, name } = self;
        let shown = folder.display().to_string();
        let name = name.or_else(|| name_for(&folder)).ok_or_else(|| {
            Error::invalid(format!("no name can be made of {shown}; give one with --name"))
        })?;
        let files = create(&folder, &name, kind, lang).map_err(Error::failed)?;
        let files: Vec<_> = files.iter().map(|file| file.display().to_string()).collect();
        let report = json!({ "name": name, "path": shown, "kind": kind, "files": files });
        context.report(&report, |page, _| {
            page.line(format!("Started the {kind} plugin {name}:"));
            files.iter().for_each(|file| page.line(format!("  {file}")));
            page.line(format!("Next: stationer plugin test {}", quoted(&shown)));
        })
    }
}

/// `word` as a shell would need it.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
