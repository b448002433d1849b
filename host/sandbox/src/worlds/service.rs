//! Services.

use stationer_model::Options;

pub use crate::wit::types::{Request, Response};
use crate::{Component, Error, Powers};

impl Component {
    /// Has a fresh instance answer one request.
    pub fn handle(
        &self,
        request: &Request,
        context: &Options,
        powers: Box<dyn Powers>,
    ) -> Result<Response, Error> {
        let context = self.wit_options(context);
        instantiate!(self, handler, powers)?
            .ask(|guest, store| guest.call_handle(store, request, &context))
    }
}
