//! A request's body, within its limits of size and time.

use std::io::{self, Read};
use std::time::Instant;

use axum::body::{Body, BodyDataStream, HttpBody};
use axum::http::{HeaderMap, StatusCode, header};
use bytes::Bytes;
use futures::StreamExt;
use tokio::runtime::Handle;

use crate::Limits;
use crate::limits::Pace;
use crate::problem::{Problem, Result};

pub(crate) struct Upload {
    chunks: BodyDataStream,
    limit: u64,
    received: u64,
    pace: Pace,
    unread: Bytes,
    /// Why reading failed, which an operation would report as a failure of the node's.
    fault: Option<Problem>,
}

impl Upload {
    /// Refuses a body that says it has more than `limit` bytes, before any is read.
    pub(crate) fn new(
        headers: &HeaderMap,
        body: Body,
        limit: u64,
        limits: &Limits,
    ) -> Result<Self> {
        if body.size_hint().lower() > limit {
            return Err(too_large(limit));
        }
        if headers.get(header::CONTENT_ENCODING).is_some_and(|coding| coding != "identity") {
            let detail = "Content-Encoding is not supported; send the bytes that are to be read";
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
        if headers.contains_key(header::CONTENT_RANGE) {
            return Err(Problem::invalid("an upload in parts is not supported; send it whole"));
        }
        Ok(Self {
            chunks: body.into_data_stream(),
            limit,
            received: 0,
            pace: Pace::new(limits.idle_timeout),
            unread: Bytes::new(),
            fault: None,
        })
    }

    pub(crate) async fn whole(mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while let Some(chunk) = self.next().await? {
            bytes.extend_from_slice(&chunk);
        }
        Ok(bytes)
    }

    /// Lends the body to `work` as a blocking reader. If the body is at fault, that is the error.
    pub(crate) fn lend<T>(mut self, work: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        let outcome = work(&mut self);
        self.fault.map_or(outcome, Err)
    }

    async fn next(&mut self) -> Result<Option<Bytes>> {
        let asked = Instant::now();
        let chunk = tokio::time::timeout(self.pace.patience(), self.chunks.next()).await;
        let chunk = chunk.map_err(|_| {
            let detail = format!("the body stalled after {} bytes; send it again", self.received);
            Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
        })?;
        let chunk = chunk.transpose().map_err(|cause| {
            Problem::invalid(format!("the body broke off after {} bytes: {cause}", self.received))
        })?;
        let length = chunk.as_ref().map_or(0, Bytes::len);
        self.pace.moved(length, asked.elapsed());
        self.received += length as u64;
        if self.received > self.limit { Err(too_large(self.limit)) } else { Ok(chunk) }
    }
}

impl Read for Upload {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() && self.fault.is_none() {
            match Handle::current().block_on(self.next()) {
                Ok(Some(chunk)) => self.unread = chunk,
                Ok(None) => break,
                Err(problem) => self.fault = Some(problem),
            }
        }
        if self.fault.is_some() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        let part = self.unread.split_to(buffer.len().min(self.unread.len()));
        buffer[..part.len()].copy_from_slice(&part);
        Ok(part.len())
    }
}

fn too_large(limit: u64) -> Problem {
    let detail = format!("the body is larger than this route's limit of {limit} bytes");
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
}
