//! The code tables, searched where they lie in the binary. `tables/README.md` gives their layout.

/// A graphic character set, named by the last byte of the escape sequence that selects it.
pub type Set = u8;

pub const ASCII: Set = b'B';
pub const ANSEL: Set = b'E';
/// The East Asian set, whose characters take three bytes.
pub const EACC: Set = b'1';

const COMBINING: u8 = 0x80;

type Row = [u8; 6];

static MARC8: &[Row] = include_bytes!("../../tables/marc8.bin").as_chunks().0;
static MARC8_BY_CHAR: &[[u8; 2]] = include_bytes!("../../tables/marc8-by-char.bin").as_chunks().0;
static ISO5426: &[Row] = include_bytes!("../../tables/iso5426.bin").as_chunks().0;

/// One character of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// An EACC code, or a zero, a set and a byte. High bits are clear.
    code: [u8; 3],
    pub char: char,
    /// Whether it is an accent, which these character sets write before its letter.
    pub combining: bool,
}

impl Entry {
    fn of(&[a, b, c, plane, high, low]: &Row) -> Self {
        let scalar = u32::from_be_bytes([0, plane & !COMBINING, high, low]);
        let char = char::from_u32(scalar).unwrap_or(char::REPLACEMENT_CHARACTER);
        Self { code: [a, b, c], char, combining: plane & COMBINING != 0 }
    }

    pub fn set(&self) -> Set {
        if self.code[0] == 0 { self.code[1] } else { EACC }
    }

    /// Its one or three bytes, with high bits clear.
    pub fn bytes(&self) -> &[u8] {
        if self.code[0] == 0 { &self.code[2..] } else { &self.code }
    }
}

pub fn marc8(set: Set, byte: u8) -> Option<Entry> {
    find(MARC8, [0, set, byte & 0x7f])
}

pub fn eacc(bytes: [u8; 3]) -> Option<Entry> {
    find(MARC8, bytes.map(|byte| byte & 0x7f)).filter(|entry| entry.set() == EACC)
}

/// A character of ISO 5426's upper half.
pub fn iso5426(byte: u8) -> Option<Entry> {
    find(ISO5426, [0, ANSEL, byte & 0x7f])
}

/// The preferred way to write `char` in MARC-8.
pub fn marc8_for(char: char) -> Option<Entry> {
    let entry = |row: &[u8; 2]| Entry::of(&MARC8[usize::from(u16::from_be_bytes(*row))]);
    let at = MARC8_BY_CHAR.binary_search_by_key(&char, |row| entry(row).char).ok()?;
    Some(entry(&MARC8_BY_CHAR[at]))
}

fn find(table: &[Row], code: [u8; 3]) -> Option<Entry> {
    let at = table.binary_search_by_key(&code, |&[a, b, c, ..]| [a, b, c]).ok()?;
    Some(Entry::of(&table[at]))
}
