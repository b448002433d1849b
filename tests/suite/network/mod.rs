//! Large and awkward networks: super-peers, communities, relays and failures.

mod backbone;
mod blocking;
mod communities;
mod custody;
mod grouping;
mod lookup;
mod namespaces;
mod site;
