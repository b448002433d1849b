//! Running an operation in another process.

use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use serde_bytes::ByteBuf;

use super::dispatch;
use super::wire::{self, Call, CompanionsReply, FromOwner, InputReply, ReadReply, VERSION};
use crate::{Error, Io, Operation, Result};

const GREETING_PATIENCE: Duration = Duration::from_secs(5);

pub(super) struct Connection(UnixStream);

/// `None` if the owner is starting, leaving or full. Nothing has been asked of it then.
pub(super) fn connect(data: &Path) -> Result<Option<Connection>> {
    let greet = |path: &Path| {
        let stream = UnixStream::connect(path)?;
        stream.set_read_timeout(Some(GREETING_PATIENCE))?;
        let greeting = wire::receive(&stream)?;
        stream.set_read_timeout(None)?;
        Ok((stream, greeting))
    };
    match wire::with_socket(data, greet) {
        Ok((stream, FromOwner::Greeting { version })) if version == VERSION => {
            Ok(Some(Connection(stream)))
        }
        Ok((_, FromOwner::Greeting { version })) => Err(Error::failed(format!(
            "the running node is Stationer {version}, and this is {VERSION}; restart it"
        ))),
        _ => Ok(None),
    }
}

impl Connection {
    pub(super) fn call<O: Operation>(self, operation: &O, io: &dyn Io) -> Result<O::Output> {
        let lost = |_| Error::failed("the node stopped before the command was done; run it again");
        let arguments = serde_json::to_string(operation).map_err(Error::invalid)?;
        wire::send(
            &self.0,
            &Call { operation: dispatch::name::<O>().into(), arguments, user: io.user() },
        )
        .map_err(lost)?;
        loop {
            match wire::receive(&self.0).map_err(lost)? {
                FromOwner::Done(report) => {
                    return serde_json::from_str(&report?).map_err(Error::failed);
                }
                FromOwner::Write(bytes) => io.write(&bytes)?,
                FromOwner::Progress(progress) => io.progress(progress),
                FromOwner::Greeting { .. } => {}
                FromOwner::NextInput => {
                    let reply: InputReply = io.next_input().map_err(|error| error.to_string());
                    wire::send(&self.0, &reply).map_err(lost)?;
                }
                FromOwner::Companions(extensions) => {
                    let reply: CompanionsReply =
                        io.companions(&extensions).map_err(|error| error.to_string());
                    wire::send(&self.0, &reply).map_err(lost)?;
                }
                FromOwner::Read(length) => {
                    let mut bytes = vec![0; length];
                    let read = io.read(&mut bytes).map(|length| bytes.truncate(length));
                    let reply: ReadReply =
                        read.map(|()| ByteBuf::from(bytes)).map_err(|error| error.to_string());
                    wire::send(&self.0, &reply).map_err(lost)?;
                }
            }
        }
    }
}
