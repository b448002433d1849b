//! An input's bytes, as they are or decompressed, with their start at hand.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::{Input, Result};

/// How much of a file's start a component sees to recognise it.
pub(crate) const HEAD_BYTES: usize = 64 << 10;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub(crate) struct Stream<'a> {
    raw_head: Vec<u8>,
    /// What `raw_head` decompresses to, if it is gzip.
    inner_head: Option<Vec<u8>>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Stream<'a> {
    pub(crate) fn open(mut bytes: impl Read + 'a) -> Result<Self> {
        let (raw_head, failure) = read_head(&mut bytes);
        let rest: Box<dyn Read> = match failure {
            Some(error) if raw_head.is_empty() => return Err(error.into()),
            Some(error) => Box::new(Failing(error)),
            None => Box::new(bytes),
        };
        let inner_head = match raw_head
            .starts_with(&GZIP_MAGIC)
            .then(|| read_head(&mut Gzip::new(raw_head.as_slice())))
        {
            Some((head, Some(error))) if head.is_empty() => return Err(error.into()),
            decompressed => decompressed.map(|(head, _)| head),
        };
        Ok(Self { raw_head, inner_head, rest })
    }

    /// The start of the content.
    pub(crate) fn head(&self) -> &[u8] {
        self.inner_head.as_ref().unwrap_or(&self.raw_head)
    }

    /// The start of the file as it is.
    pub(crate) fn raw_head(&self) -> &[u8] {
        &self.raw_head
    }

    /// The name that the content would have.
    pub(crate) fn file_name<'i>(&self, input: &'i Input) -> &'i str {
        let name = input.file_name.as_str();
        if self.inner_head.is_some() { name.trim_end_matches(".gz") } else { name }
    }

    /// The content, decompressed.
    pub(crate) fn into_content(self) -> Box<dyn Read + 'a> {
        if self.inner_head.is_some() {
            Box::new(Gzip::new(self.into_raw()))
        } else {
            Box::new(self.into_raw())
        }
    }

    /// The file as it is.
    pub(crate) fn into_raw(self) -> impl Read + 'a {
        Cursor::new(self.raw_head).chain(self.rest)
    }
}

/// What was read before a failure is still worth having.
fn read_head(reader: &mut impl Read) -> (Vec<u8>, Option<io::Error>) {
    let mut head = Vec::new();
    let failure = reader.take(HEAD_BYTES as u64).read_to_end(&mut head).err();
    (head, failure)
}

struct Failing(io::Error);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0.kind(), self.0.to_string()))
    }
}

/// Says that it is the compression that is damaged, which the decoder's own errors do not.
struct Gzip<R>(MultiGzDecoder<R>);

impl<R: Read> Gzip<R> {
    fn new(compressed: R) -> Self {
        Self(MultiGzDecoder::new(compressed))
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip data is damaged or cut short ({error})"))
        })
    }
}
