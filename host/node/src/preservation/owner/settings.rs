//! The node's own settings, which travel sealed with each preserved collection.

use std::io::Read;

use stationer_store::Folder;

use super::cut::Cutter;
use super::ledger::{Name, Object};
use crate::{Node, Result};

/// The keys that sign components are not among these: they never leave the node by themselves.
const KEPT: [&str; 6] =
    ["access", "communities", "components", "services", "stationer.toml", "trust"];
/// It grows with every command, and would keep every copy out of date.
const LEFT_OUT: &str = "trust/audit.jsonl";
const MAX_BYTES: u64 = 256 << 20;

pub(super) fn pack(node: &Node, cutter: &Cutter<'_>) -> Result<Vec<Object>> {
    let (root, mut objects) = (node.directory.root(), Vec::new());
    for name in KEPT.into_iter().filter(|name| root.contains(name)) {
        add(root, name, name, cutter, &mut objects)?;
    }
    Ok(objects)
}

fn add(
    folder: &Folder,
    name: &str,
    path: &str,
    cutter: &Cutter<'_>,
    objects: &mut Vec<Object>,
) -> Result<()> {
    // One that has gone since it was listed, or that links to outside, is no setting of this node.
    let Ok(file) = folder.open(name) else { return Ok(()) };
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        let inner = folder.folder(name)?;
        for name in inner.list()? {
            add(&inner, &name, &format!("{path}/{name}"), cutter, objects)?;
        }
    } else if metadata.len() <= MAX_BYTES && path != LEFT_OUT {
        let mut bytes = Vec::new();
        file.take(MAX_BYTES).read_to_end(&mut bytes)?;
        objects.push(cutter.make(Name::Setting(path.into()), &bytes, true)?);
    }
    Ok(())
}

pub(super) fn restore(node: &Node, path: &str, bytes: &[u8]) -> Result<()> {
    let mut parts = path.split('/');
    let name = parts.next_back().unwrap_or(path);
    let folder =
        parts.try_fold(node.directory.root().clone(), |folder, part| folder.folder(part))?;
    Ok(folder.write(name, bytes)?)
}
