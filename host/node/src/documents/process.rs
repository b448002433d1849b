//! Running any operation of a processor for the user.

use std::io::Read;

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options};
use stationer_sandbox::Output;

use super::processing::Keeping;
use super::{Processor, TEXT, choose_file};
use crate::access::{Clearance, Role, Rule, Use};
use crate::operation::InputReader;
use crate::records::{Held, find, missing};
use crate::transfer::{HEAD_BYTES, Log, Place, Stream, Written, give_up};
use crate::{Error, Io, Node, Operation, Result};

/// The kind of an output that is a file.
const FILE: &str = "file";

/// Writes what an operation derives from a file: its text, or a file such as a page's image.
#[derive(Debug, Serialize, Deserialize)]
pub struct Process {
    /// The operation, such as `text` or `thumbnail`.
    pub operation: Name,
    /// Its parameters.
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

impl Operation for Process {
    type Output = Written;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let (caller, mut log) = (io.caller(), Log::default());
        let records = match &self.subject {
            Subject::Inputs => {
                caller.check(node, Rule::Administrator, None)?;
                self.on_inputs(node, io, &mut log)?
            }
            Subject::Record { id, collection, file } => {
                let held = find(node, &caller, id, collection.as_ref())?
                    .ok_or_else(|| missing(id, collection.as_ref()))?;
                self.on_stored(node, io, &held, file.as_deref(), &mut log).map(|()| 1)?
            }
        };
        Ok(Written { records, problems: log.finish() })
    }
}

impl Process {
    /// Each output is judged by the page that it says it is of, so no option can get round that.
    fn on_stored(
        &self,
        node: &Node,
        io: &dyn Io,
        held: &Held,
        file: Option<&str>,
        log: &mut Log,
    ) -> Result<()> {
        let (file, mut head) = (choose_file(&held.record, file)?, Vec::new());
        let clearance = io.caller().clearance(&held.collection);
        let restrictions = clearance.at(&held.record);
        restrictions.check_any_page(&file.name)?;

        node.library.files.open(file.digest)?.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
        let keeping =
            if matches!(clearance, Clearance::Full) { Keeping::Always } else { Keeping::Rationed };
        let outputs = Processor::require(node, self.operation.as_str(), &head, &file.name)
            .and_then(|processor| processor.derive(node, file.digest, &self.options, keeping))
            .map_err(|error| error.during(&file.name))?;

        let (mut refusal, mut has_written) = (None, false);
        for output in outputs {
            let wanted = match (output.kind.as_str(), output.part) {
                (FILE, 0) => Use::Download,
                (_, part) => Use::View((part > 0).then_some(part)),
            };
            let is_content = matches!(output.kind.as_str(), TEXT | FILE);
            match restrictions.check(&file.name, wanted) {
                Ok(()) => {
                    write(io, &output, &file.name, log)?;
                    has_written |= is_content;
                }
                Err(error) => refusal = refusal.or(is_content.then_some(error)),
            }
        }
        match refusal {
            Some(error) if !has_written => return Err(error),
            Some(error) => log.warn(Place::file(&file.name), &format!("left out: {error}")),
            None => {}
        }
        Ok(())
    }

    /// Returns how many were processed.
    fn on_inputs(&self, node: &Node, io: &dyn Io, log: &mut Log) -> Result<u64> {
        let (operation, mut records) = (self.operation.as_str(), 0);
        while let Some(input) = io.next_input()? {
            let outcome = Stream::open(InputReader(io)).and_then(|stream| {
                let processor =
                    Processor::require(node, operation, stream.head(), stream.file_name(&input))?;
                processor.run(&self.options, stream.into_content(), |output| {
                    write(io, &output, &input.label, log)
                })
            });
            match outcome {
                Ok(()) => records += 1,
                Err(error) => give_up(error, Place::file(&input.label), log)?,
            }
        }
        Ok(records)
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
