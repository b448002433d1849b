//! A connection that gives up on a client that does not read, and closes without losing a reply.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, Sleep, sleep};

use crate::limits::Pace;

/// Closing with input unread resets the connection, and a client that is still sending a refused
/// upload would never see why. So input is discarded until it pauses, or for this long at most.
const LINGER: Duration = Duration::from_secs(5);
const LINGER_PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Socket {
    stream: TcpStream,
    pace: Pace,
    timer: Pin<Box<Sleep>>,
    blocked_since: Option<Instant>,
    lingers_until: Option<Instant>,
}

impl Socket {
    pub(super) fn new(stream: TcpStream, idle_timeout: Duration) -> Self {
        _ = stream.set_nodelay(true);
        Self {
            stream,
            pace: Pace::new(idle_timeout),
            timer: Box::pin(sleep(idle_timeout)),
            blocked_since: None,
            lingers_until: None,
        }
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let Self { stream, pace, timer, blocked_since, .. } = self.get_mut();
        if let Poll::Ready(written) = Pin::new(stream).poll_write_vectored(context, slices)? {
            pace.moved(written, blocked_since.take().map_or(Duration::ZERO, |at| at.elapsed()));
            return Poll::Ready(Ok(written));
        }
        timer.as_mut().reset(*blocked_since.get_or_insert_with(Instant::now) + pace.patience());
        timer.as_mut().poll(context).map(|()| Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { stream, timer, lingers_until, .. } = self.get_mut();
        if lingers_until.is_none() {
            ready!(Pin::new(&mut *stream).poll_shutdown(context))?;
            timer.as_mut().reset(Instant::now() + LINGER_PAUSE);
        }
        let until = *lingers_until.get_or_insert_with(|| Instant::now() + LINGER);
        let mut scrap = [0; 16 << 10];
        loop {
            let mut unread = ReadBuf::new(&mut scrap);
            if Pin::new(&mut *stream).poll_read(context, &mut unread)?.is_pending() {
                return timer.as_mut().poll(context).map(Ok);
            } else if unread.filled().is_empty() || Instant::now() >= until {
                return Poll::Ready(Ok(()));
            }
            timer.as_mut().reset(Instant::now() + LINGER_PAUSE);
        }
    }
}
