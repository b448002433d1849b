//! `workflow`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::Value;
use stationer_model::Name;
use stationer_node::calls::Binding;
use stationer_node::network::PeerId;
use stationer_node::runs::{
    Attach, Cancel, Check, Checked, Describe, Detach, FILE, List, Listing, MAX_DEFINITION_BYTES,
    PlacedStep, Run, RunId, Show, Start, Upload,
};
use stationer_node::{Error, Kind, Result};

use crate::Exit;
use crate::console::{Console, Inputs, Page, count, listed, read_text};
use crate::context::Context;

const MAX_TEXT_INPUT_BYTES: usize = 4 << 20;

#[derive(Subcommand)]
pub enum Command {
    /// Check a definition, and that each of its operations has a provider
    Check {
        /// The definition: TOML or WS-BPEL
        file: PathBuf,
        #[command(flatten)]
        reach: Reach,
    },
    /// Run a workflow, and print its output
    Run(Arguments),
    /// List the runs, and the workflows that collections run on each deposit
    List,
    /// Show a run's steps, each with the node that runs it
    Show {
        /// One of those in `stationer workflow list`
        run: RunId,
    },
    /// Give a run up, and undo those of its steps that can be undone
    Cancel {
        /// One of those in `stationer workflow list`
        run: RunId,
    },
    /// Have a collection run a workflow on each record that is added, or gets a new file
    Attach {
        /// The definition: TOML or WS-BPEL
        file: PathBuf,
        /// The collection
        #[arg(short, long, value_name = "NAME")]
        collection: Name,
        /// An input that every run gets
        #[arg(long = "input", value_name = "NAME=VALUE", value_parser = pair)]
        inputs: Vec<(String, String)>,
        #[command(flatten)]
        reach: Reach,
    },
    /// Stop a collection's running a workflow on each deposit
    Detach {
        /// The collection
        #[arg(short, long, value_name = "NAME")]
        collection: Name,
    },
}

#[derive(Args)]
pub struct Arguments {
    /// The definition: TOML or WS-BPEL
    #[arg(value_name = "FILE")]
    definition: PathBuf,
    /// An input
    #[arg(long = "input", value_name = "NAME=VALUE", value_parser = pair)]
    inputs: Vec<(String, String)>,
    /// An input that is a file, or a file's text; - is standard input
    #[arg(long = "file", value_name = "NAME=PATH", value_parser = pair)]
    files: Vec<(String, String)>,
    #[command(flatten)]
    reach: Reach,
    /// Delegate nothing, and pass every input and result through this node
    #[arg(long)]
    central: bool,
    /// Print the run's name, and leave it to the serving node
    #[arg(long)]
    detach: bool,
}

#[derive(Args)]
pub struct Reach {
    /// A peer that may see the data; if any is named, no other may
    #[arg(long = "provider", value_name = "PEER")]
    providers: Vec<PeerId>,
    /// Prefer other nodes to this one
    #[arg(long)]
    elsewhere: bool,
    /// Use no other node
    #[arg(long, conflicts_with_all = ["elsewhere", "providers"])]
    local: bool,
}

impl From<Reach> for Binding {
    fn from(Reach { providers, elsewhere, local }: Reach) -> Self {
        let allowed = (!providers.is_empty()).then_some(providers);
        Self { allowed, elsewhere, local, ..Self::default() }
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, _)| !name.is_empty());
    pair.map(|(name, value)| (name.into(), value.into())).ok_or("write the input's name, then =")
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Check { file, reach } => {
                let definition = read_text(&file, MAX_DEFINITION_BYTES)?;
                let checked = context.run(Check { definition, binding: reach.into() });
                context.report(&checked.map_err(about(&file))?, describe_definition)
            }
            Self::Run(arguments) => arguments.run(context),
            Self::List => context.show(List, describe_all),
            Self::Show { run } => context.show(Show(run), describe),
            Self::Cancel { run } => context.show(Cancel(run), |page, run| {
                page.line(format!("the run {} is {}", run.id, word(run.state)));
            }),
            Self::Attach { file, collection, inputs, reach } => {
                let (definition, inputs) =
                    (read_text(&file, MAX_DEFINITION_BYTES)?, values(inputs)?);
                let attached =
                    context.run(Attach { collection, definition, inputs, binding: reach.into() });
                context.report(&attached.map_err(about(&file))?, |page, it| {
                    page.line(format!("{} runs {:?} on each deposit", it.collection, it.name));
                })
            }
            Self::Detach { collection } => context.show(Detach(collection), |page, it| {
                page.line(format!("{} no longer runs {:?}", it.collection, it.name));
            }),
        }
    }
}

impl Arguments {
    fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { definition: path, mut inputs, files: paths, reach, central, detach } = self;
        let definition = read_text(&path, MAX_DEFINITION_BYTES)?;
        let declared = context.run(Describe(definition.clone())).map_err(about(&path))?.inputs;
        let mut files = BTreeMap::new();
        for (name, file) in values_once(paths)? {
            if declared.iter().any(|input| input.name == name && !input.is_file) {
                inputs.push((name, read_text(file.as_ref(), MAX_TEXT_INPUT_BYTES)?));
            } else {
                let console = Console::reading(Inputs::file(file.as_ref())?);
                files.insert(name, context.run_with(Upload, &console)?);
            }
        }
        let (inputs, binding) = (values(inputs)?, reach.into());
        let start = Start { definition, inputs, files, binding, central, detach };
        let run = context.run_with(start, &Console::working()).map_err(about(&path))?;
        let text = match (&run.error, &run.output) {
            _ if detach => return context.report(&run, |page, run| page.line(&run.id)),
            (Some(error), _) => {
                return Err(Error::failed(error).during(format!("the run {}", run.id)));
            }
            // The node has written it.
            (_, file) if file.get(FILE).is_some() => String::new(),
            (_, Value::String(text)) if text.ends_with('\n') || !console::user_attended() => {
                text.clone()
            }
            (_, Value::String(text)) => format!("{text}\n"),
            (_, other) => format!("{other}\n"),
        };
        let mut stdout = io::stdout();
        stdout.write_all(text.as_bytes())?;
        stdout.flush()?;
        Ok(Exit::Done)
    }
}

/// Names the definition in an error that may be its fault.
fn about(path: &Path) -> impl FnOnce(Error) -> Error {
    move |error| match error.kind {
        Kind::Invalid => Error { place: None, ..error.during(path.display()) },
        _ => error,
    }
}

fn values_once(pairs: Vec<(String, String)>) -> Result<BTreeMap<String, String>> {
    let mut values = BTreeMap::new();
    for (name, value) in pairs {
        if values.insert(name.clone(), value).is_some() {
            return Err(Error::invalid(format!("the input {name} is given twice")));
        }
    }
    Ok(values)
}

fn values(pairs: Vec<(String, String)>) -> Result<BTreeMap<String, Value>> {
    Ok(values_once(pairs)?.into_iter().map(|(name, text)| (name, text.into())).collect())
}

/// A state, as JSON has it.
fn word(state: impl std::fmt::Debug) -> String {
    format!("{state:?}").to_lowercase()
}

fn describe_definition(page: &mut Page, checked: &Checked) {
    let inputs = checked.inputs.iter().map(|input| {
        let kind = if input.is_file { "=FILE" } else { "" };
        if input.is_required {
            format!("{}{kind}", input.name)
        } else {
            format!("[{}{kind}]", input.name)
        }
    });
    page.facts([("workflow", checked.name.clone()), ("inputs", listed(inputs))]);
    let rows = checked.operations.iter();
    let rows = rows.map(|it| [it.line.to_string(), it.operation.clone(), listed(&it.providers)]);
    page.table(["LINE", "OPERATION", "PROVIDERS"], rows);
}

fn describe_all(page: &mut Page, Listing { runs, attached }: &Listing) {
    let rows = runs.iter().map(|run| {
        let (started, deposit) = (format!("{:.0}", run.started), run.deposit.as_ref());
        let by = deposit.map_or(run.user.clone(), |it| format!("a deposit in {}", it.collection));
        [run.id.to_string(), word(run.state), started, run.name.clone(), by]
    });
    page.table(["RUN", "STATE", "STARTED", "WORKFLOW", "BY"], rows);
    for it in attached {
        let behind = (it.behind > 0).then(|| format!("; {} to go", count(it.behind, "commit")));
        let trouble = it.trouble.as_ref().map(|trouble| format!("; {trouble}"));
        let (behind, trouble) = (behind.unwrap_or_default(), trouble.unwrap_or_default());
        page.line(format!("{} runs {:?} on each deposit{behind}{trouble}", it.collection, it.name));
    }
}

fn describe(page: &mut Page, run: &Run) {
    let facts = [
        ("run", Some(run.id.to_string())),
        ("workflow", Some(run.name.clone())),
        ("state", Some(word(run.state))),
        ("started", Some(format!("{:.0}", run.started))),
        ("ended", run.ended.map(|ended| format!("{ended:.0}"))),
        ("deposit", run.deposit.as_ref().map(|it| format!("{} in {}", it.record, it.collection))),
        ("output", (!run.output.is_null()).then(|| run.output.to_string())),
        ("error", run.error.clone()),
    ];
    let notes = run.notes.iter().map(|note| ("note", note.clone()));
    page.facts(facts.into_iter().filter_map(|(label, fact)| Some((label, fact?))).chain(notes));
    let rows = run.steps.iter().map(|PlacedStep { step, node }| {
        let (line, attempts) = (step.line.to_string(), step.attempts.to_string());
        [step.name.clone(), line, word(step.state), attempts, node.to_string(), step.detail.clone()]
    });
    page.table(["STEP", "LINE", "STATE", "TRIES", "NODE", "DETAIL"], rows);
}
