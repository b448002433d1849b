//! What the services share that take a form and answer with records in XML: OAI-PMH and SRU.

mod form;
pub mod payload;
mod reply;

pub use form::Form;
pub use reply::{Reply, plain};
