//! Query languages: CQL and SRU, SPARQL, QEL and preferences.
