//! Black-box tests: the real program, in real processes, in scratch folders, on loopback only.

#![cfg(test)]

mod authors;
mod catalogue;
mod harness;
mod trust;
