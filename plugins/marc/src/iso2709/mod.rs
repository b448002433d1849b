//! ISO 2709, the binary exchange format: a leader, a directory, and terminated fields.

mod assemble;
mod frame;
mod recover;
mod split;

pub use assemble::{repair, write};
pub use frame::Frame;
pub use split::{RecordSplitter, recognise};
use stationer_sdk::Result;

use crate::charset::{self, Charset};
use crate::record::{Flavour, MarcRecord};
use crate::warnings::Warnings;

const RECORD_TERMINATOR: u8 = 0x1d;
const FIELD_TERMINATOR: u8 = 0x1e;
/// A directory entry is a tag, a length of four digits and a start of five.
const ENTRY_BYTES: usize = 12;

/// Reads one record. `flavour` and `charset` override what its bytes suggest.
pub fn read<'a>(
    original: &'a [u8],
    flavour: Option<Flavour>,
    charset: Option<Charset>,
    warnings: &mut Warnings,
) -> Result<MarcRecord<'a>> {
    let frame = Frame::parse(original, warnings)?;
    let detected = frame.flavour();
    if flavour.is_some_and(|forced| forced != detected) {
        warnings.add("the record looks like MARC 21 but is read as UNIMARC; try --format marc", "");
    }
    let flavour = flavour.unwrap_or(detected);
    let fields = charset::decode_fields(&frame, flavour, charset, warnings);
    Ok(MarcRecord { flavour, leader: frame.leader, fields })
}

/// The value of a run of ASCII digits.
fn number(digits: &[u8]) -> Option<usize> {
    digits.iter().try_fold(0, |number, byte| {
        byte.is_ascii_digit().then(|| number * 10 + usize::from(byte - b'0'))
    })
}
