//! An input's bytes, decompressed, with its start at hand.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::Result;

/// How much of a file's start a handler sees to recognise it.
pub(crate) const HEAD_BYTES: usize = 64 << 10;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub(super) struct Stream<'a> {
    pub(super) head: Vec<u8>,
    pub(super) rest: Box<dyn Read + 'a>,
    pub(super) compressed: bool,
}

impl<'a> Stream<'a> {
    pub(super) fn open(bytes: impl Read + 'a) -> Result<Self> {
        let mut rest: Box<dyn Read> = Box::new(bytes);
        let (mut head, mut failure) = read_head(&mut rest);
        let compressed = head.starts_with(&GZIP_MAGIC) && failure.is_none();
        if compressed {
            rest = Box::new(Gzip(MultiGzDecoder::new(Cursor::new(head).chain(rest))));
            (head, failure) = read_head(&mut rest);
        }
        match failure {
            Some(error) if head.is_empty() => Err(error.into()),
            Some(error) => Ok(Self { head, rest: Box::new(Failing(Some(error))), compressed }),
            None => Ok(Self { head, rest, compressed }),
        }
    }
}

/// What was read before a failure is still worth having.
fn read_head(reader: &mut impl Read) -> (Vec<u8>, Option<io::Error>) {
    let mut head = Vec::new();
    let failure = reader.take(HEAD_BYTES as u64).read_to_end(&mut head).err();
    (head, failure)
}

struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

/// Says that it is the compression that is damaged, which the decoder's own errors do not.
struct Gzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip data is damaged or cut short ({error})"))
        })
    }
}
