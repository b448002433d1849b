//! Services that are found, called and spread across nodes, and workflows of them.

mod calling;
mod discovery;
mod hosting;
mod infrastructure;
mod soap;
mod thesis;
mod workflows;
