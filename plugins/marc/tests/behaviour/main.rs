//! The component as the host drives it, on records made here.

mod damage;
mod edits;
mod encodings;
mod mapping;
mod properties;
mod support;
mod syntaxes;
mod writing;
