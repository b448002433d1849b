//! The granted interfaces, which the sandbox passes on to the call's [`Powers`](super::Powers).

use stationer_model::Options;
use stationer_model::plan::Plan;

use super::{Document, Feed, Found, Page, Report, Scanned};
use crate::batch::{self, Extent, Outgoing};
use crate::instance::State;
use crate::wit::{self, types};
use crate::{Failure, Problem, Request, Response};

type Answer<T> = Result<T, types::Failure>;

fn pack(records: &[Found]) -> types::Batch {
    batch::pack(records.iter().map(|Found { id, collection, record, attributes }| {
        (
            Outgoing { stored_as: Some((*id, collection)), record },
            Extent::Whole,
            attributes.as_slice(),
        )
    }))
}

fn parsed(plan: &str) -> Result<Plan, Failure> {
    let unusable = |error| Failure::new("invalid", format!("the plan is unusable: {error}"));
    serde_json::from_str(plan).map_err(unusable)
}

impl wit::catalog::Host for State {
    fn search(&mut self, plan: String, options: types::Options) -> Answer<wit::catalog::Page> {
        let plan = parsed(&plan)?;
        let Page { records, facets, total, complete } =
            self.granted(|powers| powers.search(plan, Options::from_iter(options)))?;
        Ok(wit::catalog::Page { records: pack(&records), facets, total, complete })
    }

    fn scan(&mut self, plan: String, options: types::Options) -> Answer<wit::catalog::Scanned> {
        let plan = parsed(&plan)?;
        let Scanned { records, total, next } =
            self.granted(|powers| powers.scan(plan, Options::from_iter(options)))?;
        Ok(wit::catalog::Scanned { records: pack(&records), total, next })
    }

    fn namespaces(&mut self) -> types::Options {
        self.granted(|powers| powers.namespaces()).into_iter().collect()
    }

    fn get(&mut self, ids: Vec<String>, options: types::Options) -> Answer<types::Batch> {
        Ok(pack(&self.granted(|powers| powers.get(ids, Options::from_iter(options)))?))
    }

    fn changes(&mut self, options: types::Options) -> Answer<wit::catalog::Feed> {
        let Feed { records, next } =
            self.granted(|powers| powers.changes(Options::from_iter(options)))?;
        Ok(wit::catalog::Feed { records: pack(&records), next })
    }

    fn collections(&mut self, options: types::Options) -> Answer<Vec<types::Options>> {
        Ok(self.granted(|powers| powers.collections(Options::from_iter(options)))?)
    }

    fn formats(&mut self) -> Vec<types::Options> {
        self.granted(|powers| powers.formats())
    }
}

impl wit::ingest::Host for State {
    fn put(&mut self, collection: String, records: types::Batch) -> Answer<u32> {
        let records = batch::unpack(&records, &self.component.0.limits)
            .map_err(|cause| Failure::new("invalid", cause))?;
        Ok(self.granted(|powers| powers.put(&collection, records))?)
    }

    fn deposit(
        &mut self,
        collection: String,
        documents: Vec<Document>,
        options: types::Options,
    ) -> Answer<wit::ingest::Report> {
        let Report { added, updated, unchanged, deleted, problems } = self.granted(|powers| {
            powers.deposit(&collection, documents, Options::from_iter(options))
        })?;
        let lower = |Problem { item, skipped, message, detail }| types::Problem {
            item: item as u32,
            skipped,
            message,
            detail,
        };
        let problems = problems.into_iter().map(lower).collect();
        Ok(wit::ingest::Report { added, updated, unchanged, deleted, problems })
    }

    fn delete(&mut self, collection: String, source_ids: Vec<String>) -> Answer<u32> {
        Ok(self.granted(|powers| powers.delete(&collection, source_ids))?)
    }
}

impl wit::fetch::Host for State {
    fn send(&mut self, request: Request) -> Answer<Response> {
        Ok(self.granted(|powers| powers.fetch(request))?)
    }
}

impl wit::state::Host for State {
    fn get(&mut self, key: String) -> Answer<Option<Vec<u8>>> {
        Ok(self.granted(|powers| powers.state(&key))?)
    }

    fn set(&mut self, key: String, value: Option<Vec<u8>>) -> Answer<()> {
        Ok(self.granted(|powers| powers.set_state(key, value))?)
    }
}

impl wit::invoke::Host for State {
    fn call(&mut self, request: Request) -> Answer<Response> {
        Ok(self.granted(|powers| powers.invoke(request))?)
    }
}
