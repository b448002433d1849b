//! An operation's output as a response's body, of which only a few chunks are ever in memory.

use std::io::{self, Write};

use axum::body::Body;
use bytes::Bytes;
use futures::{StreamExt, stream};
use tokio::sync::mpsc;

use crate::problem::Result;
use crate::visitor::{Visitor, Worker};

const WAITING_CHUNKS: usize = 1;

/// Runs `work`, and returns once the body has begun. A failure until then is the error, and a later
/// one breaks the connection, so that no client takes a part for the whole.
///
/// `promised` is the response's `Content-Length`, if it has one.
pub(crate) async fn body(
    visitor: &Visitor,
    promised: Option<u64>,
    work: impl FnOnce(&Worker, &mut Outlet) -> Result<()> + Send + 'static,
) -> Result<Body> {
    let (sender, mut receiver) = mpsc::channel(WAITING_CHUNKS);
    let last = visitor.work(move |worker| {
        let mut outlet = Outlet { sender, held: Bytes::new(), room: promised.unwrap_or(u64::MAX) };
        work(worker, &mut outlet).map(|()| outlet.held)
    });
    let Some(first) = receiver.recv().await else { return last.await.map(Body::from) };
    let middle = stream::poll_fn(move |context| receiver.poll_recv(context));
    let last = async { last.await.map_err(|_| io::Error::other("the response is incomplete")) };
    Ok(Body::from_stream(stream::iter([first]).chain(middle).map(Ok).chain(stream::once(last))))
}

/// Keeps the latest chunk back, since only the end of the work shows whether all was sound.
pub(crate) struct Outlet {
    sender: mpsc::Sender<Bytes>,
    held: Bytes,
    room: u64,
}

impl Outlet {
    /// For a response whose last chunk says that it is the last, so that none need be kept back.
    pub(crate) fn at_once(&mut self) -> impl Write {
        struct AtOnce<'a>(&'a mpsc::Sender<Bytes>);

        impl Write for AtOnce<'_> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                let chunk = Bytes::copy_from_slice(bytes);
                self.0.blocking_send(chunk).map_err(|_| io::ErrorKind::BrokenPipe)?;
                Ok(bytes.len())
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }
        AtOnce(&self.sender)
    }
}

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let excess = || io::Error::other("the content changed while it was being sent");
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or_else(excess)?;
        if !bytes.is_empty() {
            let earlier = std::mem::replace(&mut self.held, Bytes::copy_from_slice(bytes));
            if !earlier.is_empty() {
                self.sender.blocking_send(earlier).map_err(|_| io::ErrorKind::BrokenPipe)?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
