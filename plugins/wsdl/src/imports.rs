//! Finds what a description imports among the files that the user gave. Nothing is fetched.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use stationer_sdk::format::{Pieces, Source, Splitter};
use stationer_sdk::xml::{self, Element};
use stationer_sdk::{Error, Options, Result};

/// Returns `description` and then each one that it imports, directly or not, once. A description
/// or schema that is missing or damaged is reported by name.
pub fn gather(description: &str, source: &Source<'_>, pieces: &mut Pieces) -> Result<Vec<String>> {
    let mut documents = vec![(source.file_name.to_owned(), description.to_owned())];
    let mut seen = HashSet::from([source.file_name.to_owned()]);
    let mut next = 0;
    while let Some((importer, text)) = documents.get(next) {
        let paths: Vec<_> = locations(&Element::parse(text)?)
            .map(|location| (resolve(importer, location), location.to_owned()))
            .collect();
        for (path, location) in paths.into_iter().filter(|(path, _)| seen.insert(path.clone())) {
            match source.companion(&path).map(|bytes| decode(&bytes)) {
                Some(Ok(text)) => documents.push((path, text)),
                Some(Err(error)) => {
                    pieces.warn("an imported file cannot be read", format!("{location}: {error}"))
                }
                None => pieces.warn("an imported file is not among the files given", location),
            }
        }
        next += 1;
    }
    Ok(documents.into_iter().map(|(_, text)| text).collect())
}

fn locations<'e>(root: &'e Element<'_>) -> impl Iterator<Item = &'e str> {
    let imports = root.descendants().filter(|it| matches!(it.local_name(), "import" | "include"));
    imports.filter_map(|it| it.attribute("location").or(it.attribute("schemaLocation")))
}

/// The path of `location` from the first file's folder. An address stands for the file beside the
/// importer that has its last segment as a name, which is how a download is saved.
fn resolve(importer: &str, location: &str) -> String {
    let location = location.trim().replace('\\', "/").replace("%20", " ");
    let is_absolute = location.contains("://") || location.starts_with('/');
    let skipped = if is_absolute { location.matches('/').count() } else { 0 };
    let mut path: Vec<_> = importer.split('/').collect();
    path.pop();
    for segment in location.split('/').skip(skipped) {
        match segment {
            "" | "." => {}
            ".." if path.last().is_some_and(|last| *last != "..") => drop(path.pop()),
            _ => path.push(segment),
        }
    }
    path.join("/")
}

/// A file's root element as well-formed UTF-8, whatever its encoding.
fn decode(bytes: &[u8]) -> Result<String> {
    let root = Rc::new(RefCell::new(None));
    let found = Rc::clone(&root);
    let source = Source { format: "", file_name: "", options: &Options::default() };
    xml::Splitter::new(&source, |path| path.depth() == 0)?
        .with_sink(move |text, _, _| *found.borrow_mut() = Some(text.to_owned()))
        .feed(bytes, true, &mut Pieces::default())?;
    let text = root.take().ok_or_else(|| Error::new("it is not well-formed XML"))?;
    Element::parse(&text)?;
    Ok(text)
}
