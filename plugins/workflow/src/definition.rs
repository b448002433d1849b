//! The text of a definition: which language it is in, and where a mistake stands.

use stationer_sdk::Error;

use crate::program::Program;
use crate::{bpel, steps};

const MAX_BYTES: usize = 256 << 10;

/// What is wrong with a definition.
#[derive(Debug)]
pub struct Mistake {
    line: u32,
    message: String,
}

/// The result of reading a piece of a definition.
pub type Checked<T> = Result<T, Mistake>;

impl Mistake {
    /// A mistake on `line`, counted from 1.
    pub fn new(line: u32, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }
}

/// Where the lines of a text end.
pub struct Lines(Vec<usize>);

impl Lines {
    /// Those of `text`, whether they end in LF, CRLF or CR.
    pub fn of(text: &str) -> Self {
        let ends = text.match_indices(['\n', '\r']).map(|(at, _)| at);
        Self(ends.filter(|&at| !text[at..].starts_with("\r\n")).chain([text.len()]).collect())
    }

    /// The line that holds the byte `at`.
    pub fn line(&self, at: usize) -> u32 {
        self.0.partition_point(|&end| end < at) as u32 + 1
    }

    /// The offset of each line's end.
    pub fn ends(&self) -> &[usize] {
        &self.0
    }
}

/// Reads a definition in either language.
pub fn compile(definition: &str) -> Result<Program, Error> {
    if definition.len() > MAX_BYTES {
        return Err(Error::limit(format!("the definition is over {} KiB", MAX_BYTES >> 10)));
    }
    let text = definition.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
    let read = if text.trim_start().starts_with('<') { bpel::compile } else { steps::compile };
    read(&text).map_err(|Mistake { line, message }| {
        let (lines, index) = (Lines::of(definition), line.saturating_sub(1) as usize);
        let end = lines.0.get(index).copied().unwrap_or(definition.len());
        let start = index.checked_sub(1).and_then(|it| lines.0.get(it)).map_or(0, |end| end + 1);
        let whole = definition[start.min(end)..end].trim_end();
        let end = start.min(end) + whole.len();
        Error::new(format!("line {line}: {message}")).at(end - whole.trim_start().len()..end)
    })
}
