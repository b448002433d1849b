use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::format::testing::{self, Reading};
use crate::format::{Format, Guess, Original, Pieces, Place, Source, Splitter};
use crate::{RecordBuilder, Result};

pub(crate) fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// What splitting a file gave.
#[derive(Debug)]
pub(crate) struct Split {
    pub(crate) originals: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) skipped: Vec<String>,
}

/// A handler that only splits, in the way that the format's name says.
struct Splitting;

impl Format for Splitting {
    fn recognise(_head: &[u8], _file_name: &str) -> Option<Guess> {
        None
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Ok(match source.format {
            #[cfg(feature = "xml")]
            "xml" => Box::new(crate::xml::Splitter::new(source, |path| path.local_name() == "r")?),
            "lines" => Box::new(Lines::new(source)?),
            _ => Box::new(Paragraphs::new(source)?),
        })
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        record.add("original", original.text()?);
        Ok(())
    }
}

fn options(encoding: Option<&str>) -> Options {
    encoding.map(|label| ("encoding", label)).into_iter().collect()
}

pub(crate) fn split(format: &str, file: &[u8], encoding: Option<&str>) -> Result<Split> {
    let Reading { records, warnings, skipped } =
        testing::read_as::<Splitting>(file, format, &options(encoding), 1 << 16)?;
    let originals =
        records.iter().filter_map(|it| it.first("original")).map(String::from).collect();
    Ok(Split { originals, warnings, skipped })
}

/// The pieces with their places and problems, in a form that can be compared.
pub(crate) fn pieces(
    format: &str,
    file: &[u8],
    encoding: Option<&str>,
    chunk_bytes: usize,
) -> Result<String> {
    let source = Source { format, file_name: "", options: &options(encoding) };
    feed(Splitting::splitter(&source)?.as_mut(), file, chunk_bytes)
}

pub(crate) fn feed(splitter: &mut dyn Splitter, file: &[u8], chunk_bytes: usize) -> Result<String> {
    let mut pieces = Pieces::default();
    file.chunks(chunk_bytes).try_for_each(|chunk| splitter.feed(chunk, false, &mut pieces))?;
    splitter.feed(&[], true, &mut pieces)?;
    Ok(format!("{pieces:?}"))
}

/// What [`pieces`] gives for these originals, offsets and lines, and no problems.
pub(crate) fn placed(originals: &[(&str, u64, u64)]) -> Result<String> {
    let mut pieces = Pieces::default();
    for &(original, offset, line) in originals {
        pieces.push(original.as_bytes(), Place { offset, line });
    }
    Ok(format!("{pieces:?}"))
}

pub(crate) fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn lines(file: &[u8], encoding: Option<&str>) -> Split {
    split("lines", file, encoding).unwrap()
}

#[test]
fn lines_end_in_any_way_and_know_their_place() {
    let file = b"\xEF\xBB\xBFone\r\n\r\ntwo\rthree\n \n\x1A";
    assert_eq!(
        pieces("lines", file, None, 2),
        placed(&[("one", 3, 1), ("two", 10, 3), ("three", 14, 4)])
    );
}

#[test]
fn blank_lines_part_paragraphs() {
    let file = b"\na\r\n b\r\n\t\r\n\r\nc";
    assert_eq!(pieces("paragraphs", file, None, 3), placed(&[("a\n b", 1, 2), ("c", 13, 6)]));
}

#[test]
fn utf16_is_read_with_or_without_a_mark() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        for (mark, start) in [("", 0), ("\u{FEFF}", 2)] {
            let file = utf16(&format!("{mark}Толстой\nDvořák"), order);
            let expected = placed(&[("Толстой", start, 1), ("Dvořák", start + 16, 2)]);
            assert_eq!(pieces("lines", &file, None, 3), expected);
            assert_eq!(head(&file), "Толстой\nDvořák");
        }
    }
}

#[test]
fn stray_bytes_are_windows_1252_with_a_warning_on_their_record() {
    let split = lines(b"caf\xC3\xA9\n\x93caf\xE9\x94\nend", None);
    assert_eq!(split.originals, ["café", "“café”", "end"]);
    let [warning] = split.warnings.as_slice() else { panic!("{split:?}") };
    assert!(warning.starts_with("record 2:") && warning.contains("--encoding"), "{warning}");
}

#[test]
fn a_stray_byte_counts_once_in_the_offset() {
    let mut decoder = Decoder::new(&Options::default()).unwrap();
    decoder.feed(b"\xC3\xA9\x93\n", true).unwrap();
    decoder.consume(decoder.text().len());
    assert_eq!(decoder.place(), Place { offset: 4, line: 2 });
}

#[test]
fn the_encoding_option_is_honoured_or_refused() {
    assert_eq!(lines(b"\xCC\xE8\xF0", Some("cp1251")).originals, ["Мир"]);
    assert_eq!(lines(b"\x93\xFA\x96\x7B", Some("Shift_JIS")).originals, ["日本"]);
    assert_eq!(lines(b"caf\xE9", Some("latin-1")).warnings, [""; 0]);
    let error = split("lines", b"", Some("klingon")).unwrap_err();
    assert!(error.message().contains("\"klingon\" is not known"));
}

#[test]
fn an_oversized_record_is_skipped_and_the_next_is_read() {
    let file = format!("first\n\n{}\nmore\n\nlast", "x".repeat(MAX_RECORD_BYTES));
    let split = split("paragraphs", file.as_bytes(), None).unwrap();
    assert_eq!(split.originals, ["first", "last"]);
    assert_eq!(split.skipped, ["record 2: the record is larger than the limit of 16 MiB"]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_chunking_gives_the_same_pieces(
        file in prop::collection::vec(prop::sample::select(&b"ab \r\n\n\xC3\xA9\xE2\x82\0\xD8"[..]), 0..3000),
        encoding in prop::option::of(prop::sample::select(&["utf-16", "gbk", "koi8-r"][..])),
        chunk_bytes in 1..40_usize,
    ) {
        let in_chunks = |bytes| {
            ["lines", "paragraphs"].map(|format| pieces(format, &file, encoding, bytes))
        };
        prop_assert_eq!(in_chunks(chunk_bytes), in_chunks(usize::MAX));
    }
}
