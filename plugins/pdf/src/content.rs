//! A page's drawing instructions, within a limit on their size.

use hayro::hayro_syntax::Filter;
use hayro::hayro_syntax::object::{Array, Stream};
use hayro::hayro_syntax::page::Page;
use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus};
use stationer_sdk::{Error, Result};

/// How large one page's instructions may be once they are inflated.
const MAX_CONTENT_BYTES: usize = 32 << 20;

/// Deflate cannot shrink anything by more than this factor.
const MAX_DEFLATE_RATIO: usize = 1032;

/// Decodes the instructions afresh: [`Page::page_stream`] would keep those of every page in memory.
pub(crate) fn of(page: &Page<'_>) -> Result<Vec<u8>> {
    let streams: Vec<Stream<'_>> = match page.raw().get::<Array<'_>>("Contents") {
        Some(array) => array.iter().collect(),
        None => page.raw().get("Contents").into_iter().collect(),
    };
    let damaged = || Error::new("its content is damaged or missing");
    if streams.is_empty() && is_dangling(page) {
        return Err(damaged());
    }
    let mut content = Vec::new();
    for stream in streams {
        if !fits(&stream, MAX_CONTENT_BYTES.saturating_sub(content.len())) {
            let limit = MAX_CONTENT_BYTES >> 20;
            return Err(Error::new(format!("its content expands past the limit of {limit} MiB")));
        }
        content.extend_from_slice(&stream.decoded().map_err(|_| damaged())?);
        content.push(b'\n');
    }
    Ok(content)
}

fn is_dangling(page: &Page<'_>) -> bool {
    page.raw().get_ref("Contents").is_some() && page.raw().get::<Array<'_>>("Contents").is_none()
}

/// Whether the stream is at most `limit` bytes long, after inflating it if that is its first filter.
/// It is measured without being kept. Other filters are not measured.
pub(crate) fn fits(stream: &Stream<'_>, limit: usize) -> bool {
    let raw = stream.raw_data();
    let is_deflated = matches!(stream.filters().first(), Some(Filter::FlateDecode));
    if !is_deflated || raw.len() < limit / MAX_DEFLATE_RATIO {
        return raw.len() <= limit;
    }
    let mut state = InflateState::new_boxed(DataFormat::Zlib);
    let (mut input, mut scratch, mut length) = (&raw[..], vec![0; 64 << 10], 0);
    while length <= limit {
        let step = inflate(&mut state, input, &mut scratch, MZFlush::None);
        input = &input[step.bytes_consumed..];
        length += step.bytes_written;
        if step.status != Ok(MZStatus::Ok) {
            break;
        }
    }
    length <= limit
}
