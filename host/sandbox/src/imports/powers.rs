//! The granted interfaces, which the sandbox passes on to whoever called the component.

use stationer_model::plan::Plan;
use stationer_model::{Name, Options, Record, RecordId};

use crate::batch::{self, Outgoing};
use crate::instance::State;
use crate::wit::{self, types};
use crate::{Derived, Failure, Request, Response};

/// A record with its identifier and the name of its collection.
type Found = (RecordId, Name, Record);

/// One page of a search's hits.
#[derive(Debug)]
pub struct Page {
    /// The hits.
    pub records: Vec<Found>,
    /// Matches in all pages.
    pub total: u64,
    /// False if a peer did not answer.
    pub complete: bool,
}

fn unavailable<T>(grant: &str) -> Result<T, Failure> {
    Err(Failure::new("unavailable", format!("`{grant}` is not available to this call")))
}

/// What stands behind a component's grants during one call, as `wit/service.wit` describes them.
/// Each method must return in bounded time: the time limit does not interrupt it.
#[allow(missing_docs, reason = "the WIT describes the methods")]
pub trait Powers: Send {
    fn search(&mut self, _plan: Plan, _options: Options) -> Result<Page, Failure> {
        unavailable("catalog")
    }

    fn get(&mut self, _ids: Vec<String>, _options: Options) -> Result<Vec<Found>, Failure> {
        unavailable("catalog")
    }

    fn put(&mut self, _collection: &str, _records: Vec<Derived>) -> Result<u32, Failure> {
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
}

/// For a call that offers nothing.
#[derive(Clone, Copy, Debug)]
pub struct NoPowers;

impl Powers for NoPowers {}

fn pack(records: &[Found]) -> types::Batch {
    batch::pack(
        records.iter().map(|(id, collection, record)| Outgoing {
            stored_as: Some((*id, collection)),
            record,
        }),
    )
}

impl wit::catalog::Host for State {
    fn search(
        &mut self,
        plan: String,
        options: types::Options,
    ) -> Result<wit::catalog::Page, types::Failure> {
        let plan = serde_json::from_str(&plan)
            .map_err(|error| Failure::new("invalid", format!("the plan is unusable: {error}")))?;
        let Page { records, total, complete } =
            self.powers.search(plan, options.into_iter().collect())?;
        Ok(wit::catalog::Page { records: pack(&records), total, complete })
    }

    fn get(
        &mut self,
        ids: Vec<String>,
        options: types::Options,
    ) -> Result<types::Batch, types::Failure> {
        Ok(pack(&self.powers.get(ids, options.into_iter().collect())?))
    }
}

impl wit::ingest::Host for State {
    fn put(&mut self, collection: String, records: types::Batch) -> Result<u32, types::Failure> {
        let records = batch::unpack(&records, &self.component.0.limits)
            .map_err(|cause| Failure::new("invalid", cause))?;
        Ok(self.powers.put(&collection, records)?)
    }

    fn delete(
        &mut self,
        collection: String,
        source_ids: Vec<String>,
    ) -> Result<u32, types::Failure> {
        Ok(self.powers.delete(&collection, source_ids)?)
    }
}

impl wit::fetch::Host for State {
    fn send(&mut self, request: Request) -> Result<Response, types::Failure> {
        Ok(self.powers.fetch(request)?)
    }
}

impl wit::state::Host for State {
    fn get(&mut self, key: String) -> Result<Option<Vec<u8>>, types::Failure> {
        Ok(self.powers.state(&key)?)
    }

    fn set(&mut self, key: String, value: Option<Vec<u8>>) -> Result<(), types::Failure> {
        Ok(self.powers.set_state(key, value)?)
    }
}

impl wit::invoke::Host for State {
    fn call(&mut self, request: Request) -> Result<Response, types::Failure> {
        Ok(self.powers.invoke(request)?)
    }
}
