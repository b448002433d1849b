//! Writes ISO 2709.

use stationer_sdk::{Error, Result};

use super::{ENTRY_BYTES, FIELD_TERMINATOR, Frame, RECORD_TERMINATOR};
use crate::field::{DELIMITER, Field, Tag};
use crate::record::{Leader, MarcRecord};
use crate::warnings::Warnings;

const MAX_FIELD_BYTES: usize = 9_999;
const MAX_RECORD_BYTES: usize = 99_999;

/// Writes `record`, with `encode` appending the bytes of each value.
pub fn write(
    record: &MarcRecord<'_>,
    encode: fn(&str, &mut Vec<u8>),
    warnings: &mut Warnings,
) -> Result<Vec<u8>> {
    let mut assembly = Assembly::default();
    for field in &record.fields {
        if field.indicators.is_some_and(|both| !both.iter().all(char::is_ascii)) {
            warnings.add("an indicator does not fit in one byte; a blank stands in", field.tag);
        }
        assembly.add(field.tag, |data| write_field(field, encode, data))?;
    }
    assembly.finish(record.leader)
}

/// Gives a damaged record a right leader and directory. Its fields keep their bytes.
pub fn repair(frame: &Frame<'_>) -> Result<Vec<u8>> {
    let mut assembly = Assembly::default();
    for (tag, body) in frame.bodies() {
        assembly.add(tag, |data| data.extend_from_slice(body))?;
    }
    assembly.finish(frame.leader)
}

fn write_field(field: &Field<'_>, encode: fn(&str, &mut Vec<u8>), data: &mut Vec<u8>) {
    let Some(indicators) = field.indicators else {
        // Readers tell control fields by their tags, so this text has to be a subfield.
        if !field.tag.allows_bare_text() {
            data.extend(b"  \x1fa");
        }
        return encode(field.content(), data);
    };
    data.extend(indicators.map(|found| if found.is_ascii() { found as u8 } else { b' ' }));
    for (code, value) in field.subfields() {
        data.push(DELIMITER as u8);
        encode(code.encode_utf8(&mut [0; 4]), data);
        encode(value, data);
    }
}

#[derive(Default)]
struct Assembly {
    directory: Vec<u8>,
    data: Vec<u8>,
}

impl Assembly {
    fn add(&mut self, tag: Tag, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let start = self.data.len();
        write(&mut self.data);
        self.data.push(FIELD_TERMINATOR);
        let length = self.data.len() - start;
        if length > MAX_FIELD_BYTES {
            let cause = "a field is longer than ISO 2709's 9,999 bytes; export it as marcxml";
            return Err(Error::new(cause).with_detail(format_args!("{tag} has {length} bytes")));
        }
        let mut entry = [0; ENTRY_BYTES];
        entry[..3].copy_from_slice(&tag.bytes());
        put_number(&mut entry[3..7], length);
        put_number(&mut entry[7..], start);
        self.directory.extend(entry);
        Ok(())
    }

    fn finish(self, Leader(mut leader): Leader) -> Result<Vec<u8>> {
        let base = Leader::LENGTH + self.directory.len() + 1;
        let length = base + self.data.len() + 1;
        if length > MAX_RECORD_BYTES {
            let cause = "the record is longer than ISO 2709's 99,999 bytes; export it as marcxml";
            return Err(Error::new(cause).with_detail(format_args!("{length} bytes")));
        }
        put_number(&mut leader[..5], length);
        put_number(&mut leader[12..17], base);
        // These positions describe the layout written here, whatever the source claimed.
        leader[10..12].copy_from_slice(b"22");
        leader[20..23].copy_from_slice(b"450");
        let (directory, data) = (self.directory.as_slice(), self.data.as_slice());
        Ok([&leader, directory, &[FIELD_TERMINATOR], data, &[RECORD_TERMINATOR]].concat())
    }
}

fn put_number(digits: &mut [u8], mut number: usize) {
    for digit in digits.iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
}
