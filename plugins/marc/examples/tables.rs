//! Regenerates `tables/*.bin` from the code tables in XML. See `tables/README.md`.

use std::error::Error;
use std::fs;
use std::path::Path;

use stationer_sdk::xml::Element;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ASCII: u8 = b'B';
const ANSEL: u8 = b'E';

struct Row {
    code: [u8; 3],
    scalar: u32,
    combining: bool,
}

impl Row {
    fn bytes(&self) -> [u8; 6] {
        let ([a, b, c], [_, plane, high, low]) = (self.code, self.scalar.to_be_bytes());
        [a, b, c, plane | u8::from(self.combining) << 7, high, low]
    }

    /// Where several sets have a character, the lowest rank writes it.
    fn rank(&self) -> u8 {
        match self.code {
            [0, ASCII | ANSEL, _] => 0,
            // The Library of Congress discourages the Greek symbols in favour of Basic Greek.
            [0, b'g', _] => 2,
            [0, ..] => 1,
            _ => 3,
        }
    }
}

fn main() -> Result<()> {
    let source = std::env::args().nth(1).ok_or("give the folder that holds codetables.xml")?;
    let (source, target) =
        (Path::new(&source), Path::new(env!("CARGO_MANIFEST_DIR")).join("tables"));

    let marc8 = read(&source.join("codetables.xml"))?;
    let mut by_char: Vec<u16> = (0..u16::try_from(marc8.len())?).collect();
    by_char.sort_by_key(|&at| (marc8[usize::from(at)].scalar, marc8[usize::from(at)].rank()));
    by_char.dedup_by_key(|at| marc8[usize::from(*at)].scalar);
    let mut iso5426 = read(&source.join("codetables-iso5426.xml"))?;
    iso5426.retain(|row| row.code[1] == ANSEL);

    let packed = |rows: &[Row]| rows.iter().flat_map(Row::bytes).collect::<Vec<_>>();
    fs::write(target.join("marc8.bin"), packed(&marc8))?;
    fs::write(target.join("iso5426.bin"), packed(&iso5426))?;
    let by_char: Vec<_> = by_char.into_iter().flat_map(u16::to_be_bytes).collect();
    Ok(fs::write(target.join("marc8-by-char.bin"), by_char)?)
}

/// The graphic characters of every set in one file, sorted by code.
fn read(path: &Path) -> Result<Vec<Row>> {
    let document = fs::read_to_string(path)?;
    let root = Element::parse(&document).map_err(|error| error.to_string())?;
    let mut rows = Vec::new();
    for set in root.descendants().filter(|element| element.name() == "characterSet") {
        let name = u8::from_str_radix(set.attribute("ISOcode").ok_or("a set has no ISOcode")?, 16)?;
        for code in set.descendants().filter(|element| element.name() == "code") {
            rows.extend(row(name, code)?);
        }
    }
    rows.sort_by_key(|row| row.code);
    rows.dedup_by_key(|row| row.code);
    Ok(rows)
}

fn row(set: u8, element: &Element<'_>) -> Result<Option<Row>> {
    let hex = |name| u32::from_str_radix(element.child("", name)?.text().trim(), 16).ok();
    let marc = hex("marc").ok_or("a character has no code")?;
    let combining = element.child("", "isCombining").is_some_and(|flag| flag.text() == "true");
    // A double accent's alternative is a half for each letter, which converts back exactly.
    let scalar = hex("alt").filter(|_| combining).or(hex("ucs"));
    let scalar = scalar.ok_or("a character has no Unicode value")?;
    let [_, a, b, c] = marc.to_be_bytes().map(|byte| byte & 0x7f);
    let code = if marc > 0xff { [a, b, c] } else { [0, set, c] };
    Ok((marc > 0x20).then_some(Row { code, scalar, combining }))
}
