//! New projects, from the templates.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use stationer_model::Name;
use stationer_model::manifest::World;

use crate::carried::{self, make_parent};
use crate::{Error, Language};

/// What the templates call the project.
const PLACEHOLDER: &str = "my-plugin";

const MAX_NAME_CHARS: usize = 48;

/// Writes a project into `folder`, and returns the paths of the author's files. If any of them
/// exists, none is written.
pub fn create(
    folder: &Path,
    name: &Name,
    world: World,
    language: Language,
) -> Result<Vec<PathBuf>, Error> {
    let own = match (language, world) {
        (Language::Mapping, World::Format) => "mapping/".to_owned(),
        (Language::Python, World::Format) | (Language::Rust, _) => format!("{world}/"),
        (Language::Python, _) => return Err(Error::NoPythonTemplate(world)),
        (Language::Mapping, _) => return Err(Error::NoMappingTemplate(world)),
    };
    let is_replaced = |path| carried::templates(&own).any(|(found, _)| found == path);
    let common = carried::templates("common/").filter(|(path, _)| !is_replaced(*path));
    let lock = carried::templates("").filter(|(path, _)| *path == "Cargo.lock");
    let files: Vec<_> = (carried::templates(&own).chain(common).chain(lock))
        .filter(|(path, _)| language_of(path).is_none_or(|only| only == language))
        .map(|(path, text)| {
            let name = if path.starts_with("Cargo.") { package(name) } else { name.to_string() };
            (folder.join(path), text.replace(PLACEHOLDER, &name))
        })
        .collect();

    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Error::Exists(path.clone()));
    }
    for (path, text) in &files {
        make_parent(path)?;
        let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(Error::file(path))?;
    }
    if language != Language::Mapping {
        carried::restore_sdk(folder, language)?;
    }
    Ok(files.into_iter().map(|(path, _)| path).collect())
}

/// A name that is easy to type, made of the letters and digits in the name of `folder`.
pub fn name_for(folder: &Path) -> Option<Name> {
    let folder = folder.canonicalize().or_else(|_| std::path::absolute(folder)).ok()?;
    let text = folder.file_name()?.to_string_lossy().to_lowercase();
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    name.trim_matches(['_', '-']).chars().take(MAX_NAME_CHARS).collect::<String>().parse().ok()
}

fn language_of(path: &str) -> Option<Language> {
    if path.starts_with("Cargo.") || path.ends_with(".rs") {
        Some(Language::Rust)
    } else {
        path.ends_with(".py").then_some(Language::Python)
    }
}

/// Cargo wants ASCII, and the prefix keeps clear of digits, keywords and the SDK's dependencies.
fn package(name: &Name) -> String {
    let spell = |c: char| match c {
        'a'..='z' | '0'..='9' | '-' => c.to_string(),
        '_' | '.' | ' ' => "-".into(),
        _ => format!("u{:x}", u32::from(c)),
    };
    let spelled: String = name.as_str().to_lowercase().chars().take(32).map(spell).collect();
    format!(
        "plugin-{}",
        spelled.split('-').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_folder_with_a_letter_or_digit_gives_names_that_cargo_and_the_node_accept() {
        for (folder, name, crate_name) in [
            ("/x/cards/", "cards", "plugin-cards"),
            ("/x/My Plugin (v1.2)", "my-plugin-v1-2", "plugin-my-plugin-v1-2"),
            ("/x/_oai__dc", "oai__dc", "plugin-oai-dc"),
            ("/x/2024", "2024", "plugin-2024"),
            ("/x/古籍", "古籍", "plugin-u53e4u7c4d"),
        ] {
            let found = name_for(Path::new(folder)).unwrap();
            assert_eq!((found.as_str(), package(&found).as_str()), (name, crate_name));
        }
        assert_eq!(name_for(Path::new("/x/+++")), None);
    }
}
