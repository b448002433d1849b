//! Keeping collections alive: copies on other nodes, audits, recovery, and ways out of Stationer.

mod packages;
mod support;
