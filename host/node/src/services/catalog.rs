//! `catalog`: a component's options in, and what its caller may see out.

use std::collections::HashMap;
use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::Mutex;
use stationer_model::Options;
use stationer_model::manifest::Format;
use stationer_model::plan::{Plan, attribute};
use stationer_sandbox::{Facet, Feed, Found, Page, Pairs, Scanned};

use crate::access::Caller;
use crate::catalog::{
    Described, Item, Listing, Moved, Reach, Scan, Search, Secrets, Selection, Shape, changes,
    page_size,
};
use crate::components::Direction;
use crate::explain::Explanation;
use crate::network::peer_id;
use crate::search::{DEFAULT_TIMEOUT, Match, run_plan};
use crate::{Error, Kind, Node, Result};

/// How many records all the unfinished scans of one call may have yet to give.
const MAX_PENDING_RECORDS: usize = 2_000_000;
const DEFAULT_SCAN_PAGE: u32 = 500;

/// The catalogue during one call.
pub(super) struct Catalog {
    node: Arc<Node>,
    caller: Caller,
    /// Whether the user has left the peers out, whatever the component asks.
    pub(super) is_local: bool,
    pub(super) trace: Option<Arc<Mutex<Explanation>>>,
    pub(super) secrets: Arc<Mutex<Secrets>>,
    /// By their cursors.
    scans: HashMap<String, OpenScan>,
    cursors: u64,
}

struct OpenScan {
    scan: Scan,
    is_local: bool,
    /// Its number in the trace.
    step: usize,
}

impl Catalog {
    pub(super) fn new(node: Arc<Node>, caller: Caller) -> Self {
        let secrets = Arc::new(Mutex::new(Secrets::new(&node, &caller, "")));
        Self {
            node,
            caller,
            is_local: false,
            trace: None,
            secrets,
            scans: HashMap::new(),
            cursors: 0,
        }
    }

    pub(super) fn search(&self, plan: &Plan, options: &Options) -> Result<Page> {
        let (shape, is_local) = (self.shape(options)?, self.stays_local(options)?);
        if !is_local {
            self.secrets.lock().check(plan)?;
        }
        let originals = shape.needs_records();
        let mut results =
            run_plan(&self.node, &self.caller, plan, is_local, DEFAULT_TIMEOUT, originals)?;
        if let Some(trace) = &self.trace {
            trace.lock().searched(plan, &results, peer_id(&self.node)?);
        }

        let counted =
            plan.facets.iter().map(|it| (&it.field, results.facets.get(&it.field).cloned()));
        let browsed = plan.browse.iter().map(|it| (&it.field, results.browsed.take()));
        let facets = counted.chain(browsed).map(|(field, values)| Facet {
            field: field.clone(),
            values: values.into_iter().flatten().map(|it| (it.value, it.count)).collect(),
        });
        let facets = facets.collect();

        let split = |Match { id, collection, record, score, tier, realm, .. }| {
            let item =
                Item { id, collection, changed: None, record: Some(record), problem: None, realm };
            (item, (score, tier))
        };
        let (items, ranks): (Vec<_>, Vec<_>) = results.hits.into_iter().map(split).unzip();
        let records = shape.apply(items)?.into_iter().zip(ranks).map(|(item, (score, tier))| {
            let mut found = self.found(item);
            found.attributes.push((attribute::SCORE, score.to_string()));
            found.attributes.extend(tier.map(|tier| (attribute::TIER, tier.to_string())));
            found
        });
        Ok(Page {
            records: records.collect(),
            facets,
            total: results.total,
            complete: results.complete,
        })
    }

    pub(super) fn scan(&mut self, plan: Plan, options: &Options) -> Result<Scanned> {
        let mut open = match options.get("cursor") {
            Some(cursor) => self
                .scans
                .remove(cursor)
                .ok_or_else(|| Error::invalid("the cursor is not that of an unfinished scan"))?,
            None => self.open_scan(plan, options)?,
        };
        let items = open.scan.page(&self.reach(open.is_local)?)?;
        let (Moved { records, from_peers, rounds }, total) =
            (open.scan.take_moved(), open.scan.total);
        if let Some(mut trace) = self.trace.as_ref().map(|trace| trace.lock()) {
            trace.moved(open.step, records, from_peers);
            trace.rounds += rounds;
        }

        let next = (open.scan.left() > 0).then(|| {
            self.cursors += 1;
            self.scans.insert(self.cursors.to_string(), open);
            self.cursors.to_string()
        });
        Ok(Scanned {
            records: items.into_iter().map(|item| self.found(item)).collect(),
            total,
            next,
        })
    }

    fn open_scan(&self, plan: Plan, options: &Options) -> Result<OpenScan> {
        if plan != (Plan { limit: plan.limit, ..Plan::from(plan.filter.clone()) }) {
            return Err(Error::invalid("the plan of a scan has only a filter and a limit"));
        } else if self.scans.values().map(|open| open.scan.left()).sum::<usize>()
            > MAX_PENDING_RECORDS
        {
            let message = format!("unfinished scans hold over {MAX_PENDING_RECORDS} records");
            return Err(Error::new(Kind::TooMany, message));
        }
        let select: Option<Vec<_>> =
            options.get("select").map(|names| names.lines().map(String::from).collect());
        let page = page_size(parsed(options, "page")?.or(Some(DEFAULT_SCAN_PAGE)))?;
        let search =
            Search { filter: plan.filter.clone(), limit: plan.limit, select: select.clone(), page };
        let is_local = self.stays_local(options)?;
        let reach = self.reach(is_local)?;
        let scan = Scan::open(&reach, search, self.secrets.lock().veiled(&plan.filter))?;
        let note = |trace: &Arc<Mutex<Explanation>>| {
            trace.lock().issued(&plan, select.as_deref(), scan.peers_asked, scan.total)
        };
        Ok(OpenScan { step: self.trace.as_ref().map_or(0, note), scan, is_local })
    }

    pub(super) fn get(&self, ids: &[String], options: &Options) -> Result<Vec<Found>> {
        let (shape, with_deleted) = (self.shape(options)?, flag(options, "deleted")?);
        let ids: Vec<_> = ids.iter().filter_map(|id| id.parse().ok()).collect();
        let mut items = self.reach(self.stays_local(options)?)?.items(&ids)?;
        items.retain(|item| with_deleted || item.record.is_some());
        Ok(shape.apply(items)?.into_iter().map(|item| self.found(item)).collect())
    }

    pub(super) fn changes(&self, options: &Options) -> Result<Feed> {
        let shape = self.shape(options)?;
        let (from, until) = (parsed(options, "from")?, parsed(options, "until")?);
        let selection = Selection {
            collection: None,
            period: from.unwrap_or(Timestamp::MIN)..until.unwrap_or(Timestamp::MAX),
            limit: page_size(parsed(options, "limit")?)?,
        };
        // What cannot be a name is the name of no collection.
        let Ok(collection) = parsed(options, "collection") else {
            return Ok(Feed { records: Vec::new(), next: None });
        };
        let Listing { items, next } = changes(
            &self.reach(self.stays_local(options)?)?,
            &Selection { collection, ..selection },
            &shape,
            options.get("cursor").map(String::as_str),
        )?;
        let with_cursor = |(item, cursor)| {
            let mut found = self.found(item);
            found.attributes.push((attribute::CURSOR, cursor));
            found
        };
        Ok(Feed { records: items.into_iter().map(with_cursor).collect(), next })
    }

    pub(super) fn collections(&self, options: &Options) -> Result<Vec<Pairs>> {
        let describe = |Described { id, name, description, records, created, .. }| {
            pairs([
                ("name", name.to_string()),
                ("id", id.to_string()),
                ("description", description),
                ("records", records.to_string()),
                ("created", format!("{created:.0}")),
            ])
        };
        Ok(self
            .reach(self.stays_local(options)?)?
            .collections()?
            .into_iter()
            .map(describe)
            .collect())
    }

    pub(super) fn formats(&self) -> Vec<Pairs> {
        let handlers = self.node.registry.active();
        let mut formats: Vec<&Format> = Vec::new();
        for format in handlers.iter().flat_map(|entry| entry.formats(Direction::Write)) {
            if formats.iter().all(|earlier| earlier.name != format.name) {
                formats.push(format);
            }
        }
        let describe = |format: &Format| {
            let stated = [("namespace", &format.namespace), ("schema", &format.schema)];
            let stated = stated.into_iter().filter(|(_, value)| !value.is_empty());
            let always = [("title", &format.title), ("media-type", &format.media_type)];
            pairs(
                [("name", format.name.to_string())]
                    .into_iter()
                    .chain(
                        always.into_iter().chain(stated).map(|(name, value)| (name, value.clone())),
                    )
                    .chain(format.aliases.iter().map(|alias| ("alias", alias.to_string()))),
            )
        };
        formats.into_iter().map(describe).collect()
    }

    fn found(&self, item: Item) -> Found {
        self.secrets.lock().note(&item);
        let Item { id, collection, changed, record, problem, .. } = item;
        let mut attributes =
            Vec::from_iter(changed.map(|time| (attribute::CHANGED, format!("{time:.0}"))));
        attributes.extend(problem.map(|problem| (attribute::PROBLEM, problem)));
        attributes.extend(record.is_none().then(|| (attribute::DELETED, "true".into())));
        Found { id, collection, record: record.unwrap_or_default(), attributes }
    }

    fn stays_local(&self, options: &Options) -> Result<bool> {
        Ok(self.is_local || !flag(options, "network")?)
    }

    fn reach(&self, is_local: bool) -> Result<Reach<'_>> {
        if is_local {
            Ok(Reach::here(&self.node, &self.caller))
        } else {
            Reach::everywhere(&self.node, &self.caller)
        }
    }

    fn shape(&self, options: &Options) -> Result<Shape> {
        match (parsed(options, "format")?, parsed(options, "fields")?) {
            (Some(format), _) => Shape::written(&self.node, format),
            (None, Some(false)) => Ok(Shape::Bare),
            (None, _) => Ok(Shape::Whole),
        }
    }
}

fn pairs<'a>(values: impl IntoIterator<Item = (&'a str, String)>) -> Pairs {
    values.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

fn flag(options: &Options, name: &str) -> Result<bool> {
    Ok(parsed(options, name)?.unwrap_or(false))
}

fn parsed<T: FromStr<Err: Display>>(options: &Options, name: &str) -> Result<Option<T>> {
    let parse = |value: &String| {
        let unusable = |cause| format!("the option {name} cannot be {value:.100?}: {cause}");
        value.parse().map_err(|cause| Error::invalid(unusable(cause)))
    };
    options.get(name).map(parse).transpose()
}
