//! The configuration file, however an editor saved it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use stationer_node::{Error, Result};

use super::Configuration;

const NAME: &str = "stationer.toml";
const MAX_BYTES: u64 = 1 << 20;

/// Only a file that is `named` has to exist.
pub fn read(named: Option<&Path>, data: &Path) -> Result<Configuration> {
    let path = named.map_or_else(|| data.join(NAME), Path::to_owned);
    let mut bytes = Vec::new();
    let parsed =
        match File::open(&path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound && named.is_none() => {
                Ok(Configuration::default())
            }
            Err(cause) => Err(cause.to_string()),
            Ok(length) if length as u64 > MAX_BYTES => Err("it is larger than 1 MiB".into()),
            Ok(_) => decode(&bytes).and_then(|text| parse(&text)),
        };
    parsed.map_err(|cause| Error::invalid(cause).during(path.display()))
}

fn parse(text: &str) -> Result<Configuration, String> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let (line, column) = (before.split('\n').count(), before[start..].chars().count() + 1);
        let written = text[start..].lines().next().unwrap_or_default().trim();
        format!("line {line}, column {column}, in {written:.80?}: {}", error.message())
    })
}

/// UTF-8, or UTF-16 with a byte-order mark.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = units.as_chunks();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>();
        text.ok().filter(|_| rest.is_empty())
    };
    let text = match bytes {
        [0xFF, 0xFE, units @ ..] => utf16(units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] => utf16(units, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8(rest.into()).ok(),
    };
    text.filter(|text: &String| !text.contains('\0'))
        .ok_or_else(|| "its encoding cannot be read; save it as UTF-8".into())
}
