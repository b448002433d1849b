//! The processor, driven as the host drives it.

mod corpus;
mod packages;
mod pages;

use documents::Documents;
use stationer_sdk::Result;
use stationer_sdk::process::{Job, Output, Processor};

#[derive(Debug, Default)]
struct Reading {
    /// Each as `name=value`.
    properties: Vec<String>,
    pieces: Vec<String>,
    warnings: Vec<String>,
}

impl Reading {
    fn text(&self) -> String {
        self.pieces.join("\n")
    }
}

fn read(file_name: &str, bytes: &[u8]) -> Result<Reading> {
    read_with(file_name, bytes, &[])
}

fn read_with(file_name: &str, bytes: &[u8], options: &[(&str, &str)]) -> Result<Reading> {
    let head = &bytes[..bytes.len().min(64 << 10)];
    let media_type = Documents::recognise(head, file_name).expect(file_name).into();
    let options = options.iter().copied().collect();
    let job = Job { operation: "text".into(), media_type, options, bytes: bytes.into() };
    let mut reading = Reading::default();
    for (at, output) in Documents::process(job)?.enumerate() {
        match (at, output?) {
            (0, Output::Properties(pairs)) => {
                reading
                    .properties
                    .extend(pairs.iter().map(|(name, value)| format!("{name}={value}")));
            }
            (1.., Output::Text { part: 0, text }) => reading.pieces.push(text),
            (1.., Output::Warning(warning)) => reading.warnings.push(warning),
            unexpected => panic!("{unexpected:?}"),
        }
    }
    Ok(reading)
}
