//! ISO 5426, the extended Latin set of UNIMARC records from before Unicode.

use super::spelling::Spelling;
use super::{Decoded, table};

pub fn decode(bytes: &[u8]) -> Decoded<'static> {
    let mut spelling = Spelling::default();
    for &byte in bytes {
        match byte {
            0x1f => spelling.delimiter(),
            // Escapes and shifts select the Cyrillic, Greek and African sets, which are not read.
            0x0e | 0x1b => spelling.fault(),
            0..0x80 => spelling.char(byte.into()),
            _ => spelling.entry(table::iso5426(byte)),
        }
    }
    spelling.finish()
}
