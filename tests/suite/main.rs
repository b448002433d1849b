//! Black-box tests: the real program, in real processes, in scratch folders, on loopback only.

#![cfg(test)]

mod access;
mod api;
mod authors;
mod catalogue;
mod collaboration;
mod harness;
mod network;
mod oai;
mod portable;
mod preservation;
mod queries;
mod services;
mod site;
mod trust;
