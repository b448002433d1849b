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
    /// `context` holds the component's configuration, `@trigger`, `@now` and the others that
    /// `wit/service.wit` lists.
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

impl Request {
    /// The first value of the header `name`, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        header(&self.headers, name)
    }

    /// What follows the `?` of the target, still encoded.
    pub fn query(&self) -> &str {
        self.target.split_once('?').map_or("", |(_, query)| query)
    }
}

fn header<'a>(headers: &'a [(String, String)], name: &str) -> Option<&'a str> {
    headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
}

impl Response {
    /// The first value of the header `name`, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        header(&self.headers, name)
    }

    /// The same response with a further header.
    #[must_use]
    pub fn with_header(mut self, name: &str, value: impl ToString) -> Self {
        self.headers.push((name.into(), value.to_string()));
        self
    }

    /// A successful response.
    pub fn ok(media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self {
            status: 200,
            headers: vec![("content-type".into(), media_type.into())],
            body: body.into(),
        }
    }
}

/// Reads records, and only those that the component's caller may see. `wit/service.wit` lists the
/// options.
pub mod catalog {
    use super::{Error, Options, Records, Result, bindings};
    pub use crate::bindings::catalog::Facet;
    use crate::plan::Plan;

    /// One page of a search's hits.
    #[derive(Clone, Debug)]
    pub struct Page {
        /// The hits.
        pub records: Records,
        /// Those of the plan, in order.
        pub facets: Vec<Facet>,
        /// Matches in all pages.
        pub total: u64,
        /// False if a peer did not answer.
        pub complete: bool,
    }

    /// Runs a plan.
    pub fn search(plan: &Plan, options: &Options) -> Result<Page> {
        let page = bindings::catalog::search(&serde_json::to_string(plan)?, &options.0)
            .map_err(Error::from_failure)?;
        let bindings::catalog::Page { records, facets, total, complete } = page;
        Ok(Page { records: Records(records), facets, total, complete })
    }

    /// Some of the records that meet a filter.
    #[derive(Clone, Debug)]
    pub struct Scanned {
        /// The records.
        pub records: Records,
        /// How many match, whatever the plan's limit.
        pub total: u64,
        /// The option `cursor` that goes on from here; `None` at the end.
        pub next: Option<String>,
    }

    /// Gives all the records that meet a plan's filter, unranked, a page at a time.
    pub fn scan(plan: &Plan, options: &Options) -> Result<Scanned> {
        let page = bindings::catalog::scan(&serde_json::to_string(plan)?, &options.0)
            .map_err(Error::from_failure)?;
        Ok(Scanned { records: Records(page.records), total: page.total, next: page.next })
    }

    /// Returns the records that exist among `ids`.
    pub fn get(ids: &[String], options: &Options) -> Result<Records> {
        bindings::catalog::get(ids, &options.0).map(Records).map_err(Error::from_failure)
    }

    /// One page of a listing of changes.
    #[derive(Clone, Debug)]
    pub struct Feed {
        /// The records, deleted ones too.
        pub records: Records,
        /// The option `cursor` that goes on from here; `None` at the end.
        pub next: Option<String>,
    }

    /// Lists records in the order of their last changes.
    pub fn changes(options: &Options) -> Result<Feed> {
        let feed = bindings::catalog::changes(&options.0).map_err(Error::from_failure)?;
        Ok(Feed { records: Records(feed.records), next: feed.next })
    }

    /// Describes each collection.
    pub fn collections(options: &Options) -> Result<Vec<Options>> {
        let all = bindings::catalog::collections(&options.0).map_err(Error::from_failure)?;
        Ok(all.into_iter().map(Options).collect())
    }

    /// The installed components' prefixes, each as `@namespace.PREFIX` with its IRI.
    pub fn namespaces() -> Options {
        Options(bindings::catalog::namespaces())
    }

    /// Describes each format that the node writes.
    pub fn formats() -> Vec<Options> {
        bindings::catalog::formats().into_iter().map(Options).collect()
    }
}

/// Changes collections. A call that succeeds is durable.
pub mod ingest {
    use super::{Error, Options, Records, Result, bindings};
    pub use crate::bindings::ingest::{Document, Report};
    pub use crate::bindings::types::Problem;

    /// Adds or replaces records by source identifier, and returns how many changed.
    pub fn put(collection: &str, records: &Records) -> Result<u32> {
        bindings::ingest::put(collection, &records.0).map_err(Error::from_failure)
    }

    /// Imports small files of metadata with the node's own handlers.
    pub fn deposit(collection: &str, documents: &[Document], options: &Options) -> Result<Report> {
        bindings::ingest::deposit(collection, documents, &options.0).map_err(Error::from_failure)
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

/// Calls other services' operations, for the same caller.
pub mod invoke {
    use super::{Error, Request, Response, Result, bindings};

    /// Sends a request whose target is an operation's name.
    pub fn call(request: &Request) -> Result<Response> {
        bindings::invoke::call(request).map_err(Error::from_failure)
    }
}
