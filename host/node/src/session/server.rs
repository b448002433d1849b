//! Running other processes' operations. Only the directory's own user can reach the socket.

use std::cell::Cell;
use std::fs::{self, Permissions};
use std::io;
use std::net::Shutdown;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::Mutex;
use serde_bytes::ByteBuf;

use super::dispatch;
use super::wire::{self, Call, CompanionsReply, FromOwner, InputReply, ReadReply, VERSION};
use crate::access::Caller;
use crate::{Companion, Input, Io, Node, Progress};

/// Further guests are turned away ungreeted, and try again.
const MAX_GUESTS: usize = 64;
const CALL_PATIENCE: Duration = Duration::from_secs(10);

/// As much as the main thread has, so that an operation behaves alike in either.
const STACK_BYTES: usize = 8 << 20;

type Guests = Mutex<Vec<(UnixStream, JoinHandle<()>)>>;

pub(super) struct Server {
    data: PathBuf,
    guests: Arc<Guests>,
    /// Dropping the sender tells the thread to end.
    listening: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// A directory that cannot hold a socket is still usable, by one process at a time.
    pub(super) fn start(node: Arc<Node>, delay: Duration) -> Self {
        let (data, guests) = (node.directory.root().path().to_owned(), Arc::<Guests>::default());
        let start = |listener| {
            let ((stop, stopped), guests) = (mpsc::channel(), guests.clone());
            let thread = thread::Builder::new()
                .name("control".into())
                .spawn(move || listen(&listener, &node, &guests, &stopped, delay))?;
            Ok((stop, thread))
        };
        let listening = wire::with_socket(&data, bind).and_then(start);
        let listening = listening
            .inspect_err(|error| {
                tracing::warn!("other commands cannot reach this process: {error}")
            })
            .ok();
        Self { data, guests, listening }
    }

    pub(super) fn dismiss_guests(&self) {
        for (stream, _) in self.guests.lock().iter() {
            let _ = stream.shutdown(Shutdown::Both);
        }
    }

    /// Takes no more guests, and waits for those that it has.
    pub(super) fn stop(&mut self) {
        let Some((stop, thread)) = self.listening.take() else { return };
        drop(stop);
        // A connection wakes the thread. If somebody has removed the socket, nothing can.
        if wire::with_socket(&self.data, |path| {
            UnixStream::connect(path).and_then(|_| fs::remove_file(path))
        })
        .is_ok()
        {
            let _ = thread.join();
        }
        let _ = wire::with_socket(&self.data, |path| fs::remove_file(path));
        for (_, guest) in std::mem::take(&mut *self.guests.lock()) {
            let _ = guest.join();
        }
    }
}

/// Binds under another name first, so that nobody can connect before the mode is set.
fn bind(path: &Path) -> io::Result<UnixListener> {
    let private = path.with_file_name("staging/control.sock");
    let listener = UnixListener::bind(&private)?;
    fs::set_permissions(&private, Permissions::from_mode(0o600))?;
    fs::rename(&private, path)?;
    Ok(listener)
}

fn listen(
    listener: &UnixListener,
    node: &Arc<Node>,
    guests: &Guests,
    stopped: &mpsc::Receiver<()>,
    delay: Duration,
) {
    let goes_on = |pause| stopped.recv_timeout(pause) == Err(mpsc::RecvTimeoutError::Timeout);
    let mut pause = delay;
    while goes_on(pause) {
        let accepted = listener.accept();
        if !goes_on(Duration::ZERO) {
            break;
        }
        pause = match accepted.and_then(|(stream, _)| admit(stream, node, guests)) {
            Ok(()) => Duration::ZERO,
            Err(_) => Duration::from_millis(50),
        };
    }
}

fn admit(stream: UnixStream, node: &Arc<Node>, guests: &Guests) -> io::Result<()> {
    let mut guests = guests.lock();
    guests.retain(|(_, thread)| !thread.is_finished());
    if guests.len() < MAX_GUESTS {
        let (node, handle) = (node.clone(), stream.try_clone()?);
        let mut guest = Guest { stream, user: String::new(), has_left: Cell::new(false) };
        let thread = thread::Builder::new()
            .name("guest".into())
            .stack_size(STACK_BYTES)
            .spawn(move || drop(guest.serve(&node)))?;
        guests.push((handle, thread));
    }
    Ok(())
}

struct Guest {
    stream: UnixStream,
    user: String,
    has_left: Cell<bool>,
}

impl Guest {
    fn serve(&mut self, node: &Node) -> io::Result<()> {
        wire::send(&self.stream, &FromOwner::Greeting { version: VERSION.into() })?;
        self.stream.set_read_timeout(Some(CALL_PATIENCE))?;
        let call: Call = wire::receive(&self.stream)?;
        self.stream.set_read_timeout(None)?;
        self.user = call.user;
        let report = dispatch::run(&call.operation, &call.arguments, node, self);
        wire::send(&self.stream, &FromOwner::Done(report))
    }

    /// A guest that has gone is reported as a broken pipe, which ends the operation.
    fn ask<T: serde::de::DeserializeOwned>(&self, request: &FromOwner) -> io::Result<T> {
        wire::send(&self.stream, request)
            .and_then(|()| wire::receive(&self.stream))
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Drop for Guest {
    /// The server keeps a second handle, so closing ours would not tell the guest of a panic.
    fn drop(&mut self) {
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}

impl Io for Guest {
    fn caller(&self) -> Caller {
        Caller::operator()
    }

    fn user(&self) -> String {
        self.user.clone()
    }

    fn next_input(&self) -> io::Result<Option<Input>> {
        self.ask::<InputReply>(&FromOwner::NextInput)?.map_err(io::Error::other)
    }

    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes =
            self.ask::<ReadReply>(&FromOwner::Read(buffer.len()))?.map_err(io::Error::other)?;
        io::Read::read(&mut bytes.as_slice(), buffer)
    }

    fn companions(&self, extensions: &[String]) -> io::Result<Vec<Companion>> {
        self.ask::<CompanionsReply>(&FromOwner::Companions(extensions.to_vec()))?
            .map_err(io::Error::other)
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        wire::send(&self.stream, &FromOwner::Write(ByteBuf::from(bytes)))
    }

    fn progress(&self, progress: Progress) {
        if wire::send(&self.stream, &FromOwner::Progress(progress)).is_err() {
            self.has_left.set(true);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.has_left.get()
    }
}
