//! The control socket's messages. Both ends are the same program, so they carry no promise.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{Companion, Error, Input, Progress};

const SOCKET: &str = "control.sock";
const MAX_MESSAGE_BYTES: u32 = 1 << 30;

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// From the owner. It greets, and once called, asks for input until it is done.
#[derive(Serialize, Deserialize)]
pub(super) enum FromOwner {
    Greeting {
        version: String,
    },
    NextInput,
    Read(usize),
    Companions(Vec<String>),
    Write(ByteBuf),
    Progress(Progress),
    /// The report, as JSON.
    Done(Result<String, Error>),
}

/// The guest's first message. Each later one answers a request for input.
#[derive(Serialize, Deserialize)]
pub(super) struct Call {
    pub(super) operation: String,
    /// As JSON.
    pub(super) arguments: String,
    pub(super) user: String,
}

pub(super) type InputReply = Result<Option<Input>, String>;
pub(super) type CompanionsReply = Result<Vec<Companion>, String>;
pub(super) type ReadReply = Result<ByteBuf, String>;

pub(super) fn send(mut stream: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    let mut frame = vec![0; 4];
    ciborium::into_writer(message, &mut frame).map_err(io::Error::other)?;
    let length = u32::try_from(frame.len() - 4).map_err(io::Error::other)?;
    frame[..4].copy_from_slice(&length.to_le_bytes());
    stream.write_all(&frame)
}

pub(super) fn receive<T: DeserializeOwned>(mut stream: &UnixStream) -> io::Result<T> {
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length);
    if length > MAX_MESSAGE_BYTES {
        return Err(io::Error::other("the message is too large"));
    }
    let mut frame = vec![0; length as usize];
    stream.read_exact(&mut frame)?;
    ciborium::from_reader(frame.as_slice()).map_err(io::Error::other)
}

/// Calls `act` with the socket's path. That may have only about 100 bytes, so a deep directory is
/// reached through a descriptor.
pub(super) fn with_socket<T>(data: &Path, act: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    act(&data.join(SOCKET)).or_else(|error| match error.kind() {
        io::ErrorKind::InvalidInput => {
            let folder = File::open(data)?;
            act(&Path::new("/proc/self/fd").join(folder.as_raw_fd().to_string()).join(SOCKET))
        }
        _ => Err(error),
    })
}
