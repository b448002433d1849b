//! Networks of routers, joined by a queue in memory.

mod cube;
mod failures;
mod leases;
mod network;
