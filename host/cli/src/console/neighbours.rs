//! How the files that a command was given stand to one another.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use stationer_node::Companion;
use unicode_normalization::UnicodeNormalization;

/// A handler is shown the nearest companions, up to these limits.
const MAX_COMPANIONS: usize = 256;
const MAX_COMPANION_BYTES: u64 = 16 << 20;

/// `theses/comet.pdf` and `theses/comet.mtd` give `theses/comet`.
fn stem(path: &Path) -> PathBuf {
    let bare = if path.extension().is_some_and(|extension| extension == "gz") {
        path.with_extension("")
    } else {
        path.into()
    };
    bare.with_extension("")
}

/// For each path, the position of the first of its namesakes, which may be its own.
///
/// Namesakes have one stem. A file that shares its stem with none joins the file that it is named
/// after (`comet.pdf.xml`), or else those whose stem differs only in case or Unicode form,
/// if there is no choice.
pub fn namesakes(paths: &[&Path]) -> Vec<usize> {
    let stems: Vec<_> = paths.iter().map(|path| stem(path)).collect();
    let caseless = |stem: &Path| {
        stem.with_file_name(
            legible(stem.file_name().unwrap_or_default()).to_lowercase().nfc().collect::<String>(),
        )
    };
    let mut exact = HashMap::<&Path, Vec<usize>>::new();
    for (at, stem) in stems.iter().enumerate() {
        exact.entry(stem).or_default().push(at);
    }
    let mut spellings = HashMap::<PathBuf, Vec<&Path>>::new();
    for &stem in exact.keys() {
        spellings.entry(caseless(stem)).or_default().push(stem);
    }
    let is_alone = |stem: &Path| exact[stem].len() == 1;
    let by_path: HashMap<_, _> = paths.iter().copied().zip(&stems).collect();

    let mut first = HashMap::new();
    let group = |(at, stem): (usize, &PathBuf)| {
        let named_after = by_path.get(stem.as_path()).filter(|_| is_alone(stem));
        let stem = named_after.copied().unwrap_or(stem).as_path();
        let shared = match spellings[&caseless(stem)][..] {
            [one, other] if is_alone(one) || is_alone(other) => one,
            _ => stem,
        };
        *first.entry(exact[shared][0]).or_insert(at)
    };
    stems.iter().enumerate().map(group).collect()
}

/// A name as text. Bytes that are not UTF-8 are written as `%E9`, so that such names stay distinct.
pub fn legible(name: &OsStr) -> String {
    let mut text = String::new();
    for chunk in name.as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("%{byte:02X}")));
    }
    text
}

/// An ordinary file among the inputs.
#[derive(Clone)]
pub struct Given {
    pub path: PathBuf,
    /// Where it lies, if `path` is only its logical one in a package.
    pub place: Option<PathBuf>,
}

impl Given {
    fn place(&self) -> &Path {
        self.place.as_ref().unwrap_or(&self.path)
    }

    fn full_path(&self) -> Option<PathBuf> {
        match self.place {
            Some(_) => std::path::absolute(&self.path).ok(),
            None => fs::canonicalize(&self.path).ok(),
        }
    }
}

/// Those of `given` that have one of `extensions`, as `file` would refer to them.
pub fn companions(file: &Given, given: &[Given], extensions: &[String]) -> Vec<Companion> {
    let Some(file) = file.full_path() else { return Vec::new() };
    let is_wanted = |given: &&Given| {
        given
            .path
            .extension()
            .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
    };
    let others = given
        .iter()
        .filter(is_wanted)
        .filter_map(|given| Some((given.full_path()?, given.place())))
        .filter(|(path, _)| *path != file);
    let mut others: Vec<_> =
        others.map(|(path, place)| (relative(&file.with_file_name(""), &path), place)).collect();
    others.sort_by_key(|(relative, _)| relative.components().count());

    let mut room = MAX_COMPANION_BYTES;
    let read = |(relative, path): (PathBuf, &Path)| {
        room = room.checked_sub(fs::metadata(path).ok()?.len())?;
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
    fn a_name_from_a_mac_pairs_with_the_same_name_from_elsewhere() {
        assert_eq!(namesakes(&["the\u{300}se.pdf", "th\u{e8}se.mtd"].map(Path::new)), [0, 0]);
    }

    #[test]
    fn namesakes_are_known_by_the_first_ones_place() {
        let paths = ["b.mtd", "b.old.pdf", "x/b.pdf", "b.pdf", "a.pdf", "b.xml.gz"];
        assert_eq!(namesakes(&paths.map(Path::new)), [0, 1, 2, 0, 4, 0]);
    }

    #[test]
    fn a_companion_is_named_from_the_files_folder() {
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/b/c/d.xsd")), Path::new("c/d.xsd"));
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/e.xsd")), Path::new("../e.xsd"));
    }
}
