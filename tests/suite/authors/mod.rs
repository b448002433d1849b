//! Writing plugins: from `plugin new` to a component in a node.

mod building;
mod compatibility;
mod developing;
mod doctor;
mod guide;
mod mappings;
mod project;
mod python;
mod templates;
mod testing;
mod wasi;
