//! Components on their way from a publisher to a node, and what stops the wrong ones.

mod audit;
mod bundles;
mod channels;
mod discovery;
mod forgery;
mod journey;
mod keys;
mod limits;
mod loading;
mod names;
mod policy;
mod reprocess;
mod revocation;
mod support;
mod versions;
