//! The `tables` component, driven as the host drives it.

mod recognising;
mod text;
mod workbooks;
mod writing;

use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::{Records, Result};
use tables::Tables;

fn read(file: impl AsRef<[u8]>) -> Reading {
    testing::read::<Tables>(file.as_ref()).unwrap()
}

fn read_with(file: impl AsRef<[u8]>, format: &str, options: &[(&str, &str)]) -> Result<Reading> {
    testing::read_as::<Tables>(file.as_ref(), format, &options.iter().copied().collect(), 7)
}

/// Each record as `name=text` or `name@language=text`, joined by ` / `.
fn shown(records: &Records) -> Vec<String> {
    let show = |(name, value): (&str, stationer_sdk::Value<'_>)| match value.language() {
        Some(tag) => format!("{name}@{tag}={}", value.text()),
        None => format!("{name}={}", value.text()),
    };
    records.iter().map(|it| it.fields().map(show).collect::<Vec<_>>().join(" / ")).collect()
}
