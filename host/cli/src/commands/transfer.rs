//! `import`, `convert`, `export` and `formats`.

use std::borrow::Borrow;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use stationer_model::{Address, Name};
use stationer_node::transfer::{self, Imported, Problems, Reading, Written};
use stationer_node::{Operation, Result, components};
use stationer_package::Packaging;

use super::{assignment, package};
use crate::Exit;
use crate::console::{self, Console, Inputs, Output, Style, count, listed};
use crate::context::Context;

#[derive(Args)]
struct ReadingFlags {
    /// The format of the input [default: recognised from its content]
    #[arg(long, value_name = "FORMAT", visible_alias = "from")]
    format: Option<Name>,
    /// Its character encoding, where that is misjudged: marc8, utf-8, windows-1251 and so on
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// Take every file as a document, even one that holds records or that nothing reads
    #[arg(long, conflicts_with = "format")]
    documents: bool,
    /// Any other option of its handler
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = assignment)]
    options: Vec<(String, String)>,
}

impl From<ReadingFlags> for Reading {
    fn from(flags: ReadingFlags) -> Self {
        let encoding = flags.encoding.map(|label| ("encoding".into(), label));
        Self {
            format: flags.format,
            documents: flags.documents,
            options: flags.options.into_iter().chain(encoding).collect(),
        }
    }
}

#[derive(Args)]
pub struct Import {
    /// Files, which may be gzipped; folders; BagIt or OCFL packages; or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The collection, which is made if need be; it may be a nested one, such as books/fiction
    #[arg(short, long, value_name = "NAME")]
    collection: Address,
    /// Let peers and anonymous requests see the collection
    #[arg(long)]
    public: bool,
    /// Of records in the input that share an identifier, keep only the last
    #[arg(long)]
    last_wins: bool,
    #[command(flatten)]
    reading: ReadingFlags,
    /// How to show progress
    #[arg(long, value_enum, default_value_t, value_name = "STYLE")]
    progress: Style,
}

impl Import {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let (public, last_wins, reading) = (self.public, self.last_wins, self.reading.into());
        let import =
            transfer::Import { collection: self.collection.clone(), public, last_wins, reading };
        let report = package::import(context, import, &self.paths, self.progress)?;
        let exit = tell_problems(&report.problems, report.stored());
        context.report(&report, |page, Imported { added, updated, unchanged, .. }| {
            page.line(format!(
                "{}: {added} added, {updated} updated, {unchanged} unchanged, {}",
                self.collection,
                troubles(&report)
            ));
        })?;
        Ok(exit)
    }
}

/// The end of the line that sums up an import or a harvest.
pub fn troubles(Imported { conflicts, problems, .. }: &Imported) -> String {
    let conflicts = (*conflicts > 0).then(|| count(*conflicts, "conflict"));
    let always = [format!("{} skipped", problems.skipped), count(problems.warnings, "warning")];
    listed(always.into_iter().chain(conflicts))
}

#[derive(Args)]
pub struct Convert {
    /// Files, which may be gzipped; folders; or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// The format to write: `json`, `text`, or one of `stationer formats`
    #[arg(long, value_name = "FORMAT")]
    to: Name,
    #[command(flatten)]
    reading: ReadingFlags,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Convert {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let inputs = Inputs::find(&self.paths)?;
        write(
            context,
            transfer::Convert { reading: self.reading.into(), to: self.to },
            inputs,
            self.output,
        )
    }
}

#[derive(Args)]
pub struct Export {
    /// The collection, or one nested in it
    collection: Address,
    /// The format to write: `json`, or one of `stationer formats`; or, for a package that has the
    /// files too, `bagit` or `ocfl`
    #[arg(long, value_name = "FORMAT")]
    to: Name,
    /// Write to this file instead of standard output; for a package, a new folder
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

impl Export {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        if let Some(packaging) = Packaging::named(self.to.as_str()) {
            return package::export(context, self.collection, packaging, self.output.as_deref());
        }
        write(
            context,
            transfer::Export { collection: self.collection, to: self.to },
            Inputs::default(),
            self.output,
        )
    }
}

/// Runs an operation that writes records. Its report is printed only if they go to a file.
pub fn write(
    context: &mut Context,
    operation: impl Operation<Output: Borrow<Written>>,
    inputs: Inputs,
    path: Option<PathBuf>,
) -> Result<Exit> {
    let output = Output::to(path.as_deref())?;
    let is_standard = output.is_standard();
    let console = Console::new(
        inputs,
        output,
        if is_standard && io::stdout().is_terminal() { Style::None } else { Style::Bar },
    );
    let report = context.run_with(operation, &console)?;
    let Written { records, problems } = report.borrow();
    let exit = tell_problems(problems, *records);
    if exit != Exit::Failed {
        console.keep_output()?;
    }
    if !is_standard {
        context.report(&report, |page, _| {
            page.line(format!("{} written, {} skipped", count(*records, "item"), problems.skipped))
        })?;
    }
    Ok(exit)
}

/// A command that skipped things and did nothing else has failed.
pub fn tell_problems(problems: &Problems, done: u64) -> Exit {
    for problem in &problems.problems {
        match problem.skipped {
            true if done == 0 => console::error(problem),
            true => console::warning(format!("skipped {problem}")),
            false => console::warning(problem),
        }
    }
    match (problems.skipped, done) {
        (0, _) => Exit::Done,
        (_, 0) => Exit::Failed,
        _ => Exit::Skipped,
    }
}

pub fn formats(context: &mut Context) -> Result<Exit> {
    context.show(components::Formats, |page, report| {
        let yes = |is: bool| if is { "yes" } else { "" }.to_owned();
        let row = |components::FormatSummary { format, component }: &_| {
            [
                format.name.to_string(),
                yes(format.reads),
                yes(format.writes),
                component.to_string(),
                format.title.clone(),
            ]
        };
        page.table(
            ["FORMAT", "READS", "WRITES", "COMPONENT", "TITLE"],
            report.formats.iter().map(row),
        );
    })
}
