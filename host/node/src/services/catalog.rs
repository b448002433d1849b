//! `catalog`: a component's options in, and what its caller may see out.

use std::fmt::Display;
use std::str::FromStr;

use jiff::Timestamp;
use stationer_model::Options;
use stationer_model::manifest::Format;
use stationer_model::plan::{Plan, attribute};
use stationer_sandbox::{Feed, Found, Page, Pairs};

use crate::access::Caller;
use crate::catalog::{Described, Item, Listing, Reach, Selection, Shape, changes, page_size};
use crate::components::Direction;
use crate::search::{DEFAULT_TIMEOUT, Match, Results, run_plan};
use crate::{Error, Node, Result};

pub(super) struct Catalog<'a> {
    pub(super) node: &'a Node,
    pub(super) caller: &'a Caller,
}

impl Catalog<'_> {
    pub(super) fn search(&self, plan: &Plan, options: &Options) -> Result<Page> {
        let (shape, is_local) = (self.shape(options)?, !flag(options, "network")?);
        let originals = shape.needs_records();
        let Results { hits, total, complete, .. } =
            run_plan(self.node, self.caller, plan, is_local, DEFAULT_TIMEOUT, originals)?;
        let item = |Match { id, collection, record, .. }| Item {
            id,
            collection,
            changed: None,
            record: Some(record),
            problem: None,
        };
        let items = shape.apply(hits.into_iter().map(item).collect())?;
        Ok(Page {
            records: items.into_iter().map(found).collect(),
            facets: Vec::new(),
            total,
            complete,
        })
    }

    pub(super) fn get(&self, ids: &[String], options: &Options) -> Result<Vec<Found>> {
        let (shape, with_deleted) = (self.shape(options)?, flag(options, "deleted")?);
        let ids: Vec<_> = ids.iter().filter_map(|id| id.parse().ok()).collect();
        let mut items = self.reach(options)?.items(&ids)?;
        items.retain(|item| with_deleted || item.record.is_some());
        Ok(shape.apply(items)?.into_iter().map(found).collect())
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
            &self.reach(options)?,
            &Selection { collection, ..selection },
            &shape,
            options.get("cursor").map(String::as_str),
        )?;
        let with_cursor = |(item, cursor)| {
            let mut found = found(item);
            found.attributes.push((attribute::CURSOR, cursor));
            found
        };
        Ok(Feed { records: items.into_iter().map(with_cursor).collect(), next })
    }

    pub(super) fn collections(&self, options: &Options) -> Result<Vec<Pairs>> {
        let describe = |Described { id, name, description, records, created }| {
            pairs([
                ("name", name.to_string()),
                ("id", id.to_string()),
                ("description", description),
                ("records", records.to_string()),
                ("created", format!("{created:.0}")),
            ])
        };
        Ok(self.reach(options)?.collections()?.into_iter().map(describe).collect())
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

    fn reach(&self, options: &Options) -> Result<Reach<'_>> {
        if flag(options, "network")? {
            Reach::everywhere(self.node, self.caller)
        } else {
            Ok(Reach::here(self.node, self.caller))
        }
    }

    fn shape(&self, options: &Options) -> Result<Shape> {
        match (parsed(options, "format")?, parsed(options, "fields")?) {
            (Some(format), _) => Shape::written(self.node, format),
            (None, Some(false)) => Ok(Shape::Bare),
            (None, _) => Ok(Shape::Whole),
        }
    }
}

fn found(Item { id, collection, changed, record, problem }: Item) -> Found {
    let mut attributes =
        Vec::from_iter(changed.map(|time| (attribute::CHANGED, format!("{time:.0}"))));
    attributes.extend(problem.map(|problem| (attribute::PROBLEM, problem)));
    attributes.extend(record.is_none().then(|| (attribute::DELETED, "true".into())));
    Found { id, collection, record: record.unwrap_or_default(), attributes }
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
