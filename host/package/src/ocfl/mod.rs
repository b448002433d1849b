//! The Oxford Common File Layout: 1.1 is written, and 1.0 is read too.

mod inventory;
mod object;
mod root;
mod writer;

pub(crate) use root::validate;
pub(crate) use writer::Writer;

/// Starts the identifier of a record's object.
pub(crate) const RECORD_PREFIX: &str = "urn:stationer:record:";

const INVENTORY: &str = "inventory.json";
const LAYOUT: &str = "ocfl_layout.json";

/// The names of declarations, the newest first. Each file holds what follows the `0=`.
const ROOT_DECLARATIONS: [&str; 2] = ["0=ocfl_1.1", "0=ocfl_1.0"];
const OBJECT_DECLARATIONS: [&str; 2] = ["0=ocfl_object_1.1", "0=ocfl_object_1.0"];

/// Whether a folder with these names in it is a storage root or an object.
pub(crate) fn is_among(names: &[String]) -> bool {
    let is_telling = |name: &String| {
        name.starts_with("0=ocfl_") || name == LAYOUT || name.starts_with("inventory.json.sha")
    };
    names.iter().any(is_telling)
}

/// Fails unless one of `names` can be read, and holds what its name says.
fn check_declaration(
    names: [&str; 2],
    read: impl Fn(&str) -> Option<Vec<u8>>,
) -> Result<(), &'static str> {
    let (name, bytes) = names
        .into_iter()
        .find_map(|name| Some((name, read(name)?)))
        .ok_or("it is missing, and so is that of version 1.0")?;
    let is_right = crate::listing::decode(&bytes, None).is_ok_and(|text| text.trim() == &name[2..]);
    is_right.then_some(()).ok_or("it does not hold what its name says")
}
