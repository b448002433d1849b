//! Running any operation of a processor for the user.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::io::Read;

use serde::{Deserialize, Serialize};
use stationer_model::restriction::Pages;
use stationer_model::{Name, Options};
use stationer_sandbox::Output;

use super::processing::{Keeping, head_of};
use super::selection::{FILE, PAGE, Selection};
use super::{Processor, TEXT, choose_file};
use crate::access::{Clearance, Role, Rule, Use};
use crate::operation::InputReader;
use crate::records::{Get, Held, find, missing};
use crate::transfer::{Log, Place, Stream, Written, give_up};
use crate::{Error, Io, Kind, Node, Operation, Result};

/// Writes what an operation derives from a file: its text, or a file such as a page's image.
#[derive(Debug, Serialize, Deserialize)]
pub struct Process {
    /// The operation, such as `text` or `thumbnail`.
    pub operation: Name,
    /// Its parameters. `page` narrows its outputs to that page, whatever the processor makes of it.
    pub options: Options,
    /// What to run it on.
    pub subject: Subject,
}

/// What a [`Process`] works on.
#[derive(Debug, Serialize, Deserialize)]
pub enum Subject {
    /// Each of the inputs, for an administrator. Nothing is stored.
    Inputs,
    /// A file of a record on this node, as far as its restrictions allow. The result is cached.
    Record {
        /// The record's identifier, or its source identifier.
        id: String,
        /// Its collection, where the identifier alone is ambiguous.
        collection: Option<Name>,
        /// The file's name; the first if absent.
        file: Option<String>,
    },
}

/// The report of [`Process`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Processed {
    /// What was written.
    #[serde(flatten)]
    pub written: Written,
    /// The pages that restrictions kept back.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub withheld: Vec<Pages>,
}

impl Borrow<Written> for Processed {
    fn borrow(&self) -> &Written {
        &self.written
    }
}

impl Operation for Process {
    type Output = Processed;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Processed> {
        let Subject::Record { id, collection, file } = &self.subject else {
            io.caller().check(node, Rule::Administrator, None)?;
            let written = self.on_inputs(node, io, |processor| self.check_options(processor))?;
            return Ok(Processed { written, withheld: Vec::new() });
        };
        let record = Get { id: id.clone(), collection: collection.clone() };
        self.on_stored(node, io, &find_here(node, io, &record)?, file.as_deref())
    }
}

fn find_here(node: &Node, io: &dyn Io, record: &Get) -> Result<Held> {
    let (caller, id, within) = (io.caller(), &record.id, record.collection.as_ref());
    let found = find(node, &caller, id, within);
    found.and_then(|held| held.ok_or_else(|| missing(id, within))).map_err(|error| {
        match (error.kind == Kind::NotFound).then(|| record.holder(node, &caller)).flatten() {
            Some(peer) => Error::not_found(format!(
                "the record {id} is on the peer {peer}, and deriving works only on the node that \
                holds a record; ask there if it is up, or download the file"
            )),
            None => error,
        }
    })
}

impl Process {
    /// Each output is judged by the page that it says it is of, so no option can get round that.
    fn on_stored(
        &self,
        node: &Node,
        io: &dyn Io,
        held: &Held,
        file: Option<&str>,
    ) -> Result<Processed> {
        let (file, mut selection) =
            (choose_file(&held.record, file)?, Selection::of(&self.options)?);
        let clearance = io.caller().clearance(&held.collection);
        let restrictions = clearance.at(&held.record);
        restrictions.check_any_page(&file.name)?;

        let keeping =
            if matches!(clearance, Clearance::Full) { Keeping::Always } else { Keeping::Rationed };
        let derive = || {
            let file = &crate::branches::obtain(node, &held.collection, held.id, file)?;
            let (operation, head) = (self.operation.as_str(), head_of(node, file)?);
            let processor = Processor::require(node, operation, &head, &file.name)?;
            self.check_options(&processor)?;
            let mut outputs = processor.derive(node, file.digest, &self.passed_on(), keeping)?;
            outputs.retain(|output| selection.admits(output));
            selection.finish().map(|()| outputs)
        };
        let outputs = derive().map_err(|error| error.during(&file.name))?;

        let (mut log, mut withheld) = (Log::default(), BTreeSet::new());
        let (mut refusal, mut has_written) = (None, false);
        for output in outputs {
            let page = (output.part > 0).then_some(output.part);
            let is_whole_file = output.kind == FILE && page.is_none();
            let wanted = if is_whole_file { Use::Download } else { Use::View(page) };
            let is_content = matches!(output.kind.as_str(), TEXT | FILE);
            match restrictions.check(&file.name, wanted) {
                Ok(()) => {
                    write(io, &output, &file.name, &mut log)?;
                    has_written |= is_content;
                }
                Err(error) if is_content => {
                    refusal.get_or_insert(error);
                    withheld.extend(page);
                }
                Err(_) => {}
            }
        }
        match refusal {
            Some(error) if !has_written => return Err(error),
            Some(error) => log.warn(Place::file(&file.name), &format!("left out: {error}")),
            None => {}
        }
        let written = Written { records: 1, problems: log.finish() };
        Ok(Processed { written, withheld: Pages::spanning(withheld) })
    }

    /// Skips an input whose processor `check` refuses.
    pub(crate) fn on_inputs(
        &self,
        node: &Node,
        io: &dyn Io,
        check: impl Fn(&Processor) -> Result<()>,
    ) -> Result<Written> {
        let (operation, mut records, mut log) = (self.operation.as_str(), 0, Log::default());
        while let Some(input) = io.next_input()? {
            let mut selection = Selection::of(&self.options)?;
            let outcome = Stream::open(InputReader(io)).and_then(|stream| {
                let processor =
                    Processor::require(node, operation, stream.head(), stream.file_name(&input))?;
                check(&processor)?;
                processor.run(&self.passed_on(), stream.into_content(), |output| {
                    let is_wanted = selection.admits(&output);
                    if is_wanted { write(io, &output, &input.label, &mut log) } else { Ok(()) }
                })?;
                selection.finish()
            });
            match outcome {
                Ok(()) => records += 1,
                Err(error) => give_up(error, Place::file(&input.label), &mut log)?,
            }
        }
        Ok(Written { records, problems: log.finish() })
    }

    /// Passes the outputs for `content`, which has `size` bytes, to `visit`.
    pub(crate) fn on_content(
        &self,
        processor: &Processor,
        content: impl Read,
        size: u64,
        mut visit: impl FnMut(Output) -> Result<()>,
    ) -> Result<()> {
        self.check_options(processor)?;
        let (mut selection, mut options) = (Selection::of(&self.options)?, self.passed_on());
        options.insert("@size".into(), size.to_string());
        processor.run(&options, content, |output| {
            if selection.admits(&output) { visit(output) } else { Ok(()) }
        })?;
        selection.finish()
    }

    fn check_options(&self, processor: &Processor) -> Result<()> {
        let mut names = self.options.keys().filter(|name| *name != PAGE);
        names.try_for_each(|name| processor.manifest().check_option(name)).map_err(Error::invalid)
    }

    /// A text is extracted whole, so that one result in the cache serves all its pages.
    fn passed_on(&self) -> Options {
        let mut options = self.options.clone();
        if self.operation.as_str() == TEXT {
            options.remove(PAGE);
        }
        options
    }
}

fn write(io: &dyn Io, output: &Output, label: &str, log: &mut Log) -> Result<(), Error> {
    let text = || String::from_utf8_lossy(&output.bytes);
    match output.kind.as_str() {
        TEXT => io.write(format!("{}\n", text().trim_end_matches('\n')).as_bytes())?,
        FILE => io.write(&output.bytes)?,
        "warning" => log.warn(Place::file(label), &text()),
        _ => {}
    }
    Ok(())
}
