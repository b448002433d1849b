//! How the files that a command was given stand to one another.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use stationer_node::Companion;

/// A handler is shown the nearest companions, up to these limits.
const MAX_COMPANIONS: usize = 256;
const MAX_COMPANION_BYTES: u64 = 16 << 20;

/// What namesakes have in common: `theses/comet.pdf` and `theses/comet.mtd` give `theses/comet`.
pub fn stem(path: &Path) -> PathBuf {
    let bare = if path.extension().is_some_and(|extension| extension == "gz") {
        path.with_extension("")
    } else {
        path.into()
    };
    bare.with_extension("")
}

/// Moves each item up to the first one with its stem, and otherwise keeps the order.
pub fn bring_together<T>(items: &mut [T], path: impl Fn(&T) -> &Path) {
    let mut first = HashMap::new();
    for (at, item) in items.iter().enumerate() {
        first.entry(stem(path(item))).or_insert(at);
    }
    items.sort_by_cached_key(|item| first[&stem(path(item))]);
}

/// Those of `given` that have one of `extensions`, as `file` would refer to them.
pub fn companions(file: &Path, given: &[PathBuf], extensions: &[String]) -> Vec<Companion> {
    let Ok(file) = fs::canonicalize(file) else { return Vec::new() };
    let is_wanted = |path: &&PathBuf| {
        path.extension()
            .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
    };
    let others = given
        .iter()
        .filter(is_wanted)
        .filter_map(|path| fs::canonicalize(path).ok())
        .filter(|path| *path != file);
    let mut others: Vec<_> =
        others.map(|path| (relative(&file.with_file_name(""), &path), path)).collect();
    others.sort_by_key(|(relative, _)| relative.components().count());

    let mut room = MAX_COMPANION_BYTES;
    let read = |(relative, path): (PathBuf, PathBuf)| {
        room = room.checked_sub(fs::metadata(&path).ok()?.len())?;
        Some(Companion { path: relative.to_str()?.into(), bytes: fs::read(path).ok()? })
    };
    others.into_iter().filter_map(read).take(MAX_COMPANIONS).collect()
}

fn relative(folder: &Path, path: &Path) -> PathBuf {
    let shared = folder.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(path.components().skip(shared))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn namesakes_come_together_at_the_first_ones_place() {
        let mut paths = ["b.mtd", "b.old.pdf", "x/b.pdf", "b.pdf", "a.pdf", "b.xml.gz"];
        bring_together(&mut paths, |path| Path::new(path));
        assert_eq!(paths, ["b.mtd", "b.pdf", "b.xml.gz", "b.old.pdf", "x/b.pdf", "a.pdf"]);
    }

    #[test]
    fn a_companion_is_named_from_the_files_folder() {
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/b/c/d.xsd")), Path::new("c/d.xsd"));
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/e.xsd")), Path::new("../e.xsd"));
    }
}
