//! What stands behind the granted interfaces: whoever called the component supplies it.

use stationer_model::plan::Plan;
use stationer_model::{Name, Options, Record, RecordId};

pub use crate::wit::catalog::Facet;
pub use crate::wit::ingest::Document;
use crate::{Derived, Failure, Problem, Request, Response};

/// Named values, of which a name may repeat.
pub type Pairs = Vec<(String, String)>;

/// A stored record, on its way to a component that asked for it.
#[derive(Debug)]
pub struct Found {
    /// Its identifier.
    pub id: RecordId,
    /// The name of its collection.
    pub collection: Name,
    /// As much of it as was asked for.
    pub record: Record,
    /// What else the host says of it, such as when it changed.
    pub attributes: Vec<(&'static str, String)>,
}

/// One page of a search's hits.
#[derive(Debug)]
pub struct Page {
    /// The hits.
    pub records: Vec<Found>,
    /// Those of the plan, in order.
    pub facets: Vec<Facet>,
    /// Matches in all pages.
    pub total: u64,
    /// False if a peer did not answer.
    pub complete: bool,
}

/// One page of all the records that meet a filter.
#[derive(Debug, Default)]
pub struct Scanned {
    /// The records.
    pub records: Vec<Found>,
    /// How many match.
    pub total: u64,
    /// Where the scan goes on, unless it has ended.
    pub next: Option<String>,
}

/// One page of a listing of changes.
#[derive(Debug)]
pub struct Feed {
    /// The records.
    pub records: Vec<Found>,
    /// Where the listing goes on, unless it has ended.
    pub next: Option<String>,
}

/// What became of some [`Document`]s.
#[derive(Debug, Default)]
pub struct Report {
    /// Records that are new.
    pub added: u32,
    /// Records that replaced another version.
    pub updated: u32,
    /// Records that were there already.
    pub unchanged: u32,
    /// Records that a document's earlier version held, and this one does not.
    pub deleted: u32,
    /// What was wrong with which document.
    pub problems: Vec<Problem>,
}

fn unavailable<T>(grant: &str) -> Result<T, Failure> {
    Err(Failure::new("unavailable", format!("`{grant}` is not available to this call")))
}

/// A component's grants during one call, as `wit/service.wit` describes them.
/// Each method must return in bounded time: the time limit does not interrupt it.
#[allow(missing_docs, reason = "the WIT describes the methods")]
pub trait Powers: Send {
    fn search(&mut self, _plan: Plan, _options: Options) -> Result<Page, Failure> {
        unavailable("catalog")
    }

    fn scan(&mut self, _plan: Plan, _options: Options) -> Result<Scanned, Failure> {
        unavailable("catalog")
    }

    fn get(&mut self, _ids: Vec<String>, _options: Options) -> Result<Vec<Found>, Failure> {
        unavailable("catalog")
    }

    fn changes(&mut self, _options: Options) -> Result<Feed, Failure> {
        unavailable("catalog")
    }

    fn collections(&mut self, _options: Options) -> Result<Vec<Pairs>, Failure> {
        unavailable("catalog")
    }

    fn formats(&mut self) -> Vec<Pairs> {
        Vec::new()
    }

    fn namespaces(&mut self) -> Options {
        Options::new()
    }

    fn put(&mut self, _collection: &str, _records: Vec<Derived>) -> Result<u32, Failure> {
        unavailable("ingest")
    }

    fn deposit(
        &mut self,
        _collection: &str,
        _documents: Vec<Document>,
        _options: Options,
    ) -> Result<Report, Failure> {
        unavailable("ingest")
    }

    fn delete(&mut self, _collection: &str, _source_ids: Vec<String>) -> Result<u32, Failure> {
        unavailable("ingest")
    }

    fn fetch(&mut self, _request: Request) -> Result<Response, Failure> {
        unavailable("fetch")
    }

    fn state(&mut self, _key: &str) -> Result<Option<Vec<u8>>, Failure> {
        unavailable("state")
    }

    fn set_state(&mut self, _key: String, _value: Option<Vec<u8>>) -> Result<(), Failure> {
        unavailable("state")
    }

    fn invoke(&mut self, _request: Request) -> Result<Response, Failure> {
        unavailable("invoke")
    }

    /// While this holds, the time that these methods take is left out of the component's limit.
    fn has_time_to_wait(&self) -> bool {
        false
    }
}

/// For a call that offers nothing.
#[derive(Clone, Copy, Debug)]
pub struct NoPowers;

impl Powers for NoPowers {}
