//! Query languages: CQL and SRU, SPARQL, QEL and preferences.

mod cql;
mod prefer;
mod privacy;
mod qel;
mod sparql;
mod sru;
