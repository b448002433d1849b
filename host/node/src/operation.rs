//! What every use case has in common.

use std::io::{self, Read, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stationer_model::Name;

use crate::access::{Caller, Rule};
use crate::{Error, Kind, Node, Result};

/// A use case. Running one blocks, so an async caller needs a blocking thread.
pub trait Operation: Serialize + DeserializeOwned {
    /// Its report, which is also what `--json` prints.
    type Output: Serialize + DeserializeOwned;

    /// Who may ask for it.
    const RULE: Rule = Rule::Administrator;

    /// The collection that its rule is about, where it names one.
    fn collection(&self) -> Option<&Name> {
        None
    }

    /// Does it, for a caller who has passed its rule. For any other, use [`Node::perform`].
    fn run(self, node: &Node, io: &dyn Io) -> Result<Self::Output>;
}

impl Node {
    /// Runs `operation`, if its rule admits the caller.
    pub fn perform<O: Operation>(&self, operation: O, io: &dyn Io) -> Result<O::Output> {
        io.caller().check(self, O::RULE, operation.collection())?;
        operation.run(self, io)
    }
}

/// The user's end of an operation. The node opens no path of the user's itself, so an operation
/// behaves the same in whichever process it runs.
pub trait Io {
    /// Who is asking, which decides what they may see and do.
    fn caller(&self) -> Caller {
        Caller::anonymous(None)
    }

    /// Who is asking, for the audit log.
    fn user(&self) -> String {
        self.caller().name().unwrap_or("anonymous").into()
    }

    /// Moves on to the next input.
    fn next_input(&self) -> io::Result<Option<Input>> {
        Ok(None)
    }

    /// Reads from the present input.
    fn read(&self, _buffer: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    /// Other inputs that have one of `extensions`, which the present one may refer to.
    fn companions(&self, _extensions: &[String]) -> io::Result<Vec<Companion>> {
        Ok(Vec::new())
    }

    /// Writes to the output.
    fn write(&self, _bytes: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Whether the user no longer wants the work done.
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Tells how the work is going.
    fn progress(&self, _progress: Progress) {}
}

/// A file or stream that the user gave.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Input {
    /// What to call it in messages.
    pub label: String,
    /// Its file name, without folders; empty for a stream.
    pub file_name: String,
    /// Its path from the name of the folder that was given, or of its own folder; empty for a
    /// stream. It identifies a document.
    pub path: String,
    /// Whether it was found in a folder, rather than named.
    pub is_in_folder: bool,
    /// Whether another input has its folder and stem. Such inputs come one after another.
    pub has_namesake: bool,
    /// Whether the next input is one of those.
    pub namesake_follows: bool,
}

/// A whole input, shown to the handler of another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Companion {
    /// Its path from that other input's folder.
    pub path: String,
    /// Its content.
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// News from a running operation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Progress {
    /// This many records of the input are now on disk, and survive any crash.
    Stored(u64),
    /// The operation has moved on to this.
    Stage(String),
    /// Something that the user should know.
    Notice(String),
}

/// For an operation that has no input or output but its report.
#[derive(Clone, Copy, Debug)]
pub struct NoIo;

impl Io for NoIo {}

/// For such an operation, on somebody's behalf.
impl Io for Caller {
    fn caller(&self) -> Caller {
        self.clone()
    }
}

/// Fails if the user no longer wants the work done.
pub(crate) fn go_on(io: &dyn Io) -> Result<()> {
    if io.is_cancelled() {
        return Err(Error::new(Kind::Busy, "the work was stopped before it was done"));
    }
    Ok(())
}

/// The present input of an [`Io`], as a reader.
pub(crate) struct InputReader<'a>(pub(crate) &'a dyn Io);

impl Read for InputReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

/// The output of an [`Io`], as a writer.
pub(crate) struct OutputWriter<'a>(pub(crate) &'a dyn Io);

impl Write for OutputWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The whole of the next input, which must be there and have at most `limit` bytes.
pub(crate) fn read_whole(io: &dyn Io, limit: u64) -> Result<(Input, Vec<u8>)> {
    let input = io.next_input()?.ok_or_else(|| Error::invalid("no file was given"))?;
    let mut bytes = Vec::new();
    InputReader(io)
        .take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::failed(error).during(&input.label))?;
    if bytes.len() as u64 > limit {
        return Err(Error::invalid(format!(
            "{} is larger than the limit of {} MiB",
            input.label,
            limit >> 20
        )));
    }
    Ok((input, bytes))
}

/// A file name's extension as manifests list it: in lower case, without the dot.
pub(crate) fn extension_of(file_name: &str) -> Option<String> {
    Path::new(file_name).extension().map(|text| text.to_string_lossy().to_lowercase())
}
