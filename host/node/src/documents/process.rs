//! Running any operation of a processor for the user.

use std::io::Read;

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options};
use stationer_sandbox::Output;

use super::{Processor, TEXT, choose_file};
use crate::operation::InputReader;
use crate::records::{find, missing};
use crate::transfer::{HEAD_BYTES, Log, Place, Stream, Written, give_up};
use crate::{Error, Io, Node, Operation, Result};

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
    /// Each of the inputs. Nothing is stored.
    Inputs,
    /// A file of a record on this node. The result is cached.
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

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let (operation, mut log, mut records) = (self.operation.as_str(), Log::default(), 0);
        if let Subject::Record { id, collection, file } = &self.subject {
            let held = find(node, id, collection.as_ref())?
                .ok_or_else(|| missing(id, collection.as_ref()))?;
            let (file, mut head) = (choose_file(&held.record, file.as_deref())?, Vec::new());
            node.library.files.open(file.digest)?.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
            let outputs = Processor::require(node, operation, &head, &file.name)
                .and_then(|processor| processor.derive(node, file.digest, &self.options));
            for output in outputs.map_err(|error| error.during(&file.name))? {
                write(io, &output, &file.name, &mut log)?;
            }
            records += 1;
        }
        while let Some(input) = io.next_input()? {
            let outcome = Stream::open(InputReader(io)).and_then(|stream| {
                let processor =
                    Processor::require(node, operation, stream.head(), stream.file_name(&input))?;
                processor.run(&self.options, stream.into_content(), |output| {
                    write(io, &output, &input.label, &mut log)
                })
            });
            match outcome {
                Ok(()) => records += 1,
                Err(error) => give_up(error, Place::file(&input.label), &mut log)?,
            }
        }
        Ok(Written { records, problems: log.finish() })
    }
}

fn write(io: &dyn Io, output: &Output, label: &str, log: &mut Log) -> Result<(), Error> {
    let text = || String::from_utf8_lossy(&output.bytes);
    match output.kind.as_str() {
        TEXT => io.write(format!("{}\n", text().trim_end_matches('\n')).as_bytes())?,
        "file" => io.write(&output.bytes)?,
        "warning" => log.warn(Place::file(label), &text()),
        _ => {}
    }
    Ok(())
}
