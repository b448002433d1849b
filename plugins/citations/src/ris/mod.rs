//! RIS: a line for each value, under a tag of two characters, from `TY` to `ER`.

mod edit;
mod mapping;
mod reference;
mod split;
mod write;

pub use mapping::read;
pub use split::References;
use stationer_sdk::format::Guess;
pub use write::Export;

use reference::Spacing;

pub const NAME: &str = "ris";

/// Databases put a few lines about the export before the first reference.
const MAX_PREAMBLE_LINES: usize = 20;

/// Takes the lines of a file's head that are not blank.
pub fn recognise(lines: &[&str]) -> Option<Guess> {
    let tag = |line| Spacing::Loose.tagged(line).map(|(tag, _)| tag);
    let first = lines.iter().position(|line| tag(line) == Some("TY"))?;
    tag(lines.get(first + 1)?)?;
    let preamble = lines[..first].iter().filter(|line| tag(line).is_none()).count();
    (preamble <= MAX_PREAMBLE_LINES)
        .then(|| if preamble == 0 { Guess::certain(NAME) } else { Guess::likely(NAME) })
}
