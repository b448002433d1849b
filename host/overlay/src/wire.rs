//! Framing. A stream carries one request and then one response.
//!
//! ```text
//! request  = frame
//! response = 0x00 frame | refusal
//! frame    = length (4 bytes, big-endian) payload
//! ```

use std::io;

use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use crate::RequestError;

const ANSWERED: u8 = 0;

/// A frame's buffer starts at this size, and grows by this factor each time that it is full.
const FIRST_BYTES: usize = 16 << 10;
const GROWTH: usize = 32;

/// The one-byte response that stands for an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Refusal {
    Busy = 1,
    Failed = 2,
    RequestTooLarge = 3,
    ResponseTooLarge = 4,
}

impl Refusal {
    fn error(status: u8) -> RequestError {
        match status {
            s if s == Self::Busy as u8 => RequestError::Busy,
            s if s == Self::Failed as u8 => RequestError::Failed,
            s if s == Self::RequestTooLarge as u8 => RequestError::RequestTooLarge,
            s if s == Self::ResponseTooLarge as u8 => RequestError::ResponseTooLarge,
            _ => RequestError::Malformed,
        }
    }
}

/// Sends a request and reads a response of at most `limit` bytes.
///
/// The stream stays open meanwhile: closing it tells the peer that nobody is waiting any more.
pub(crate) async fn exchange(
    stream: &mut (impl AsyncRead + AsyncWrite + Unpin),
    request: &[u8],
    limit: usize,
) -> Result<Vec<u8>, RequestError> {
    write_frame(stream, &[], request).await?;
    read_response(stream, limit).await
}

/// Reads a frame, or gives `None` if it announces more than `limit` bytes.
///
/// Memory grows with the bytes that arrive, not with the length that was announced.
pub(crate) async fn read_frame(
    stream: &mut (impl AsyncRead + Unpin),
    limit: usize,
) -> io::Result<Option<Vec<u8>>> {
    let length = read_length(stream).await?;
    if length > limit as u64 {
        return Ok(None);
    }
    let (length, mut payload) = (length as usize, Vec::new());
    while let start = payload.len()
        && start < length
    {
        let end = length.min((start * GROWTH).max(FIRST_BYTES));
        payload.reserve_exact(end - start);
        payload.resize(end, 0);
        stream.read_exact(&mut payload[start..]).await?;
    }
    Ok(Some(payload))
}

/// Reads past a frame without keeping it, so that its sender gets as far as reading a refusal.
pub(crate) async fn skip_frame(
    stream: &mut (impl AsyncRead + Unpin),
    limit: usize,
) -> io::Result<()> {
    let length = read_length(stream).await?.min(limit as u64);
    futures::io::copy(stream.take(length), &mut futures::io::sink()).await.map(drop)
}

pub(crate) async fn write_response(
    stream: &mut (impl AsyncWrite + Unpin),
    response: Result<&[u8], Refusal>,
) -> io::Result<()> {
    match response {
        Ok(payload) => write_frame(stream, &[ANSWERED], payload).await?,
        Err(refusal) => stream.write_all(&[refusal as u8]).await?,
    }
    stream.close().await
}

async fn read_response(
    stream: &mut (impl AsyncRead + Unpin),
    limit: usize,
) -> Result<Vec<u8>, RequestError> {
    let mut status = [0];
    stream.read_exact(&mut status).await?;
    match status {
        [ANSWERED] => read_frame(stream, limit).await?.ok_or(RequestError::ResponseTooLarge),
        [status] => Err(Refusal::error(status)),
    }
}

async fn read_length(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<u64> {
    let mut length = [0; 4];
    stream.read_exact(&mut length).await?;
    Ok(u32::from_be_bytes(length).into())
}

async fn write_frame(
    stream: &mut (impl AsyncWrite + Unpin),
    prefix: &[u8],
    payload: &[u8],
) -> io::Result<()> {
    let length = u32::try_from(payload.len()).map_err(io::Error::other)?;
    stream.write_all(&[prefix, &length.to_be_bytes()].concat()).await?;
    stream.write_all(payload).await?;
    stream.flush().await
}

#[cfg(test)]
mod tests {
    use futures::executor::block_on;

    use super::*;

    fn written(response: Result<&[u8], Refusal>) -> Vec<u8> {
        let mut bytes = Vec::new();
        block_on(write_response(&mut bytes, response)).unwrap();
        bytes
    }

    fn read(mut bytes: &[u8]) -> Result<Vec<u8>, RequestError> {
        block_on(read_response(&mut bytes, 4))
    }

    #[test]
    fn responses_have_the_documented_bytes() {
        assert_eq!(written(Ok(b"marc")), b"\0\0\0\0\x04marc");
        assert_eq!(read(b"\0\0\0\0\x04marc").unwrap(), b"marc");
        assert_eq!(written(Err(Refusal::Busy)), [1]);
        assert_eq!(read(&[1]), Err(RequestError::Busy));
    }

    #[test]
    fn an_oversized_response_is_refused_on_its_length_alone() {
        assert_eq!(read(b"\0\xff\xff\xff\xff"), Err(RequestError::ResponseTooLarge));
    }

    #[test]
    fn no_part_of_a_response_passes_for_the_whole() {
        let whole = written(Ok(b"marc"));
        for cut in 0..whole.len() {
            assert_eq!(read(&whole[..cut]), Err(RequestError::ConnectionLost));
        }
    }

    #[test]
    fn an_unknown_status_is_malformed() {
        assert_eq!(read(&[200]), Err(RequestError::Malformed));
    }
}
