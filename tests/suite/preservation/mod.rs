//! Keeping collections alive: copies on other nodes, audits, recovery, and ways out of Stationer.

mod copies;
mod full_disk;
mod packages;
mod privacy;
mod purge;
mod recovery;
mod repair;
mod routes;
mod support;
mod upkeep;
