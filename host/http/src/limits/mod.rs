//! Keeping any one client from using up the node.

mod gate;
mod pace;

pub(crate) use gate::{Gate, Pass, Who};
pub(crate) use pace::Pace;
