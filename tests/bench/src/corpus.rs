//! The MARC records that the benchmarks read.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

const RECORD_END: u8 = 0x1d;
const LEADER_BYTES: usize = 24;
const ENTRY_BYTES: usize = 12;

pub struct Corpus {
    pub files: Vec<PathBuf>,
    pub records: Vec<Vec<u8>>,
}

impl Corpus {
    pub fn read(folder: &Path) -> Result<Self> {
        let entries = fs::read_dir(folder).with_context(|| folder.display().to_string())?;
        let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        files.sort();
        let mut records = Vec::new();
        for file in &files {
            records.extend(
                fs::read(file)?.split_inclusive(|&byte| byte == RECORD_END).map(<[u8]>::to_vec),
            );
        }
        Ok(Self { files, records })
    }

    /// Writes the corpus `copies` times over, each record with a control number of its own.
    pub fn write_repeated(&self, copies: usize, path: &Path) -> Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        for copy in 0..copies {
            for record in &self.records {
                file.write_all(
                    &with_suffix(record, &format!("x{copy}"))
                        .context("a corpus record is malformed")?,
                )?;
            }
        }
        Ok(file.into_inner()?.sync_all()?)
    }
}

/// `record` with `suffix` added to its field 001.
fn with_suffix(record: &[u8], suffix: &str) -> Option<Vec<u8>> {
    let number = |digits: &[u8]| std::str::from_utf8(digits).ok()?.parse::<usize>().ok();
    let base = number(record.get(12..17)?)?;
    let entries = record.get(LEADER_BYTES..base)?.chunks_exact(ENTRY_BYTES);
    let entries: Vec<_> = entries
        .map(|entry| Some((&entry[..3], number(&entry[3..7])?, number(&entry[7..])?)))
        .collect::<Option<_>>()?;
    let &(_, length, start) = entries.iter().find(|(tag, ..)| tag == b"001")?;
    let insertion = start + length - 1;

    let mut changed = format!("{:05}", record.len() + suffix.len()).into_bytes();
    changed.extend(&record[5..LEADER_BYTES]);
    for (tag, length, offset) in entries {
        let grown = |is_affected: bool| if is_affected { suffix.len() } else { 0 };
        changed.extend(tag);
        changed.extend(
            format!("{:04}{:05}", length + grown(offset == start), offset + grown(offset > start))
                .bytes(),
        );
    }
    let (before, after) =
        record.get(changed.len()..)?.split_at_checked(base + insertion - changed.len())?;
    Some([&changed, before, suffix.as_bytes(), after].concat())
}

#[test]
fn a_suffix_lengthens_the_control_number_and_moves_the_fields_after_it() {
    let record = b"00059nam a2200049 a 4500001000300000245000600003\x1e42\x1e10\x1faA\x1e\x1d";
    let expected = b"00061nam a2200049 a 4500001000500000245000600005\x1e42x7\x1e10\x1faA\x1e\x1d";
    assert_eq!(with_suffix(record, "x7").unwrap(), expected);
}
