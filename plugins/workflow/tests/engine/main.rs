//! The engine, driven as a node drives it.

mod bpel;
mod driver;
mod language;
mod mistakes;
mod properties;
