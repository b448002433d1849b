//! File names that work on any common file system.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

/// Leaves room in Windows' 260 characters for the folders above.
const MAX_STEM_BYTES: usize = 100;
const MAX_EXTENSION_BYTES: usize = 16;

/// What Windows forbids; and `%`, which BagIt tools disagree about.
const FORBIDDEN: &str = "<>:\"/\\|?*%";

/// Whether systems leave files of this name in folders unasked.
pub fn is_litter(name: &str) -> bool {
    name.starts_with("._") || [".DS_Store", "__MACOSX", "Thumbs.db", "desktop.ini"].contains(&name)
}

pub(crate) fn has_litter(path: &str) -> bool {
    path.split('/').any(is_litter)
}

/// Whether a path stays beneath the folder that it starts from, and has only one spelling.
pub(crate) fn is_plain(path: &str) -> bool {
    path.split('/').all(|name| !matches!(name, "" | "." | "..") && !name.contains('\0'))
}

/// The names in one folder.
#[derive(Default)]
pub(crate) struct Names(HashSet<String>);

impl Names {
    /// A safe name like `wanted`, which differs from every earlier one by more than case.
    pub(crate) fn claim(&mut self, wanted: &str) -> String {
        let safe = safe(wanted);
        let (stem, extension) = match safe.rfind('.') {
            Some(dot) if safe.len() - dot <= MAX_EXTENSION_BYTES => safe.split_at(dot),
            _ => (safe.as_str(), ""),
        };
        let stem = &stem[..stem.floor_char_boundary(MAX_STEM_BYTES)];
        let stem = if extension.is_empty() { stem.trim_end_matches(['.', ' ']) } else { stem };
        let mark = if is_reserved(&format!("{stem}{extension}")) { "_" } else { "" };
        let mut name = format!("{mark}{stem}{extension}");
        let mut number = self.0.len();
        while !self.0.insert(caseless::default_case_fold_str(&name).nfd().collect()) {
            number += 1;
            name = format!("{mark}{stem}~{number}{extension}");
        }
        name
    }
}

fn safe(name: &str) -> String {
    let is_unsafe =
        |c: char| c.is_control() || c.is_whitespace() && c != ' ' || FORBIDDEN.contains(c);
    let name: String = name.nfc().map(|c| if is_unsafe(c) { '_' } else { c }).collect();
    let name = name.trim_end_matches(['.', ' ']);
    match name.is_empty() || name.starts_with(['.', ' ', '-']) {
        true => format!("_{name}"),
        false => name.into(),
    }
}

/// Windows' devices, whatever their extension; and what a reader would pass over.
fn is_reserved(name: &str) -> bool {
    let first = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let port = first.strip_prefix("COM").or(first.strip_prefix("LPT"));
    is_litter(name)
        || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&first.as_str())
        || port.is_some_and(|it| it.chars().count() == 1 && it.chars().all(char::is_numeric))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_escapes_collides_or_is_special() {
        let (mut names, long) = (Names::default(), "é".repeat(200));
        for (wanted, given) in [
            ("Thesis.pdf", "Thesis.pdf"),
            ("THESIS.pdf", "THESIS~2.pdf"),
            ("thesis~2.pdf", "thesis~2~3.pdf"),
            ("cafe\u{301}", "café"),
            ("café", "café~5"),
            ("../../x", "_.._.._x"),
            ("..", "_"),
            ("", "_~8"),
            ("a:b\n100%. ", "a_b_100_"),
            ("nul.tar.gz", "_nul.tar.gz"),
            ("com1", "_com1"),
            ("Thumbs.db", "_Thumbs.db"),
            (&format!("{long}.pdf"), &format!("{}.pdf", &long[..100])),
        ] {
            assert_eq!(names.claim(wanted), given);
        }
    }
}
