//! Finding the objects of a storage root, whatever its layout.

use std::collections::HashSet;
use std::path::Path;

use walkdir::WalkDir;

use super::object::Object;
use super::{INVENTORY, OBJECT_DECLARATIONS, ROOT_DECLARATIONS, check_declaration};
use crate::Faults;
use crate::listing::{Listing, read_whole, readable, within};
use crate::names::is_litter;
use crate::package::Payload;

/// Validates a storage root, or an object by itself.
pub(crate) fn validate(root: &Path, faults: &mut Faults) -> Payload {
    let (mut payload, mut ids) = (Payload::default(), HashSet::new());
    let is_file = |path: &Path| path.symlink_metadata().is_ok_and(|found| found.is_file());
    let is_object = |folder: &Path| {
        OBJECT_DECLARATIONS.iter().chain([&INVENTORY]).any(|name| is_file(&folder.join(name)))
    };
    if !is_object(root) {
        let read =
            |name: &str| is_file(&root.join(name)).then(|| read_whole(&root.join(name)).ok())?;
        faults.note(ROOT_DECLARATIONS[0], check_declaration(ROOT_DECLARATIONS, read));
    }

    let mut walk = WalkDir::new(root).sort_by_file_name().into_iter();
    while let Some(entry) = walk.next() {
        let Some(entry) = readable(root, entry, faults) else { continue };
        let (name, path) = (entry.file_name().to_string_lossy(), within(root, entry.path()));
        let is_aside = entry.depth() > 0 && is_litter(&name) || path == "extensions";
        if !entry.file_type().is_dir() {
            if entry.path_is_symlink() {
                faults.add(path, "it is a link, which a storage root may not have");
            } else if entry.depth() > 1 && !is_aside {
                faults.add(path, "it belongs to no object");
            }
        } else if is_aside {
            walk.skip_current_dir();
        } else if is_object(entry.path()) {
            walk.skip_current_dir();
            let listing = Listing::of(root, entry.path(), faults);
            let folder = if path.is_empty() { String::new() } else { format!("{path}/") };
            let object = Object { listing: &listing, folder: &folder, faults };
            let Some((id, files)) = object.validate() else { continue };
            let top = id.replace('%', "%25").replace('/', "%2F");
            payload.add(files.into_iter().map(|(it, at)| (format!("{top}/{it}"), at)).collect());
            if id.is_empty() || !ids.insert(id) {
                faults.add(format!("{folder}{INVENTORY}"), "its id is empty, or another object's");
            }
        }
    }
    payload
}
