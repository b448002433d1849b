//! Services, and the powers that an operator can grant them.
//!
//! Calling into one of the modules here makes the component ask for the grant of the same name.

use crate::bindings::service::exports::stationer::plugin::handler as wit;
use crate::bindings::types::{self, Failure};
pub use crate::bindings::types::{Request, Response};
use crate::bindings::{self, Adapter};
use crate::log::report_panics;
use crate::{Error, Options, Records, Result};

/// Answers requests that arrive on a route, by operation name or on a schedule.
pub trait Service {
    /// `context` holds the component's configuration, `@trigger` and `@now`.
    fn handle(request: Request, context: &Options) -> Result<Response>;
}

/// Exports a [`Service`] as the component.
#[macro_export]
macro_rules! export_service {
    ($component:ty) => {
        $crate::export_world!(service, export_service_world, $component);
    };
}

impl<S: Service> wit::Guest for Adapter<S> {
    fn handle(request: Request, context: types::Options) -> Result<Response, Failure> {
        report_panics();
        S::handle(request, &Options(context)).map_err(Error::into_failure)
    }
}

impl Response {
    /// A successful response.
    pub fn ok(media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self {
            status: 200,
            headers: vec![("content-type".into(), media_type.into())],
            body: body.into(),
        }
    }
}

/// Reads records, and only those that the component's caller may see.
pub mod catalog {
    use super::{Error, Options, Records, Result, bindings};
    use crate::plan::Plan;

    /// One page of a search's hits.
    #[derive(Clone, Debug)]
    pub struct Page {
        /// The hits.
        pub records: Records,
        /// Matches in all pages.
        pub total: u64,
        /// False if a peer did not answer.
        pub complete: bool,
    }

    /// Runs a plan.
    pub fn search(plan: &Plan, options: &Options) -> Result<Page> {
        let page = bindings::catalog::search(&serde_json::to_string(plan)?, &options.0)
            .map_err(Error::from_failure)?;
        Ok(Page { records: Records(page.records), total: page.total, complete: page.complete })
    }

    /// Returns the records that exist among `ids`.
    pub fn get(ids: &[String], options: &Options) -> Result<Records> {
        bindings::catalog::get(ids, &options.0).map(Records).map_err(Error::from_failure)
    }
}

/// Changes collections. A call that succeeds is durable.
pub mod ingest {
    use super::{Error, Records, Result, bindings};

    /// Adds or replaces records by source identifier, and returns how many changed.
    pub fn put(collection: &str, records: &Records) -> Result<u32> {
        bindings::ingest::put(collection, &records.0).map_err(Error::from_failure)
    }

    /// Deletes records, and returns how many of them existed.
    pub fn delete(collection: &str, source_ids: &[String]) -> Result<u32> {
        bindings::ingest::delete(collection, source_ids).map_err(Error::from_failure)
    }
}

/// HTTP to the hosts that the operator granted.
pub mod fetch {
    use super::{Error, Request, Response, Result, bindings};

    /// Sends a request whose target is a URL.
    pub fn send(request: &Request) -> Result<Response> {
        bindings::fetch::send(request).map_err(Error::from_failure)
    }
}

/// A durable map, private to the component.
pub mod state {
    use super::{Error, Result, bindings};

    /// The value under `key`.
    pub fn get(key: &str) -> Result<Option<Vec<u8>>> {
        bindings::state::get(key).map_err(Error::from_failure)
    }

    /// Sets `key`, or removes it given `None`.
    pub fn set(key: &str, value: Option<&[u8]>) -> Result<()> {
        bindings::state::set(key, value).map_err(Error::from_failure)
    }
}

/// Calls other services' operations, here or on a peer.
pub mod invoke {
    use super::{Error, Request, Response, Result, bindings};

    /// Sends a request whose target is an operation's name.
    pub fn call(request: &Request) -> Result<Response> {
        bindings::invoke::call(request).map_err(Error::from_failure)
    }
}
