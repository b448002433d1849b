//! `restrict`.

use clap::{ArgGroup, Args};
use stationer_model::restriction::{Admits, Moment, Networks, Pages, Restriction};
use stationer_model::{Name, vocabulary};
use stationer_node::Result;
use stationer_node::records::{Measure, RecordView, Restrict};

use crate::Exit;
use crate::console::{Page, listed};
use crate::context::Context;

#[derive(Args)]
#[command(group = ArgGroup::new("measure").required(true))]
pub struct Arguments {
    /// The record's identifier, or its identifier in the source
    id: String,
    /// Its collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Only this file [default: all]
    #[arg(long, value_name = "NAME")]
    file: Option<String>,
    /// Only these pages, counted from 1 as they lie in the file [default: all]
    #[arg(long, value_name = "A-B")]
    pages: Option<Pages>,
    /// For editors only
    #[arg(long, group = "measure")]
    closed: bool,
    /// For users of this node only
    #[arg(long, group = "measure")]
    signed_in: bool,
    /// For these networks only, such as 10.0.0.0/8,2001:db8::/32
    #[arg(long, value_name = "LIST", group = "measure")]
    networks: Option<Networks>,
    /// For editors only, until this day begins in UTC, or until an RFC 3339 time
    #[arg(long, value_name = "DATE", group = "measure")]
    embargo: Option<Moment>,
    /// Lift the restrictions that name this file and these pages; with neither, all
    #[arg(long, group = "measure")]
    open: bool,
    /// Keep back the file, but not its text or its pages' images
    #[arg(long, conflicts_with = "open")]
    download_only: bool,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { id, collection, file, pages, download_only, embargo: until, .. } = self;
        let admits = match self.networks {
            Some(networks) => Admits::Networks(networks),
            None if self.signed_in => Admits::SignedIn,
            None => Admits::Nobody,
        };
        let measure = if self.open {
            Measure::Lift { file, pages }
        } else {
            Measure::Impose(Restriction { admits, download_only, file, pages, from: None, until })
        };
        context.show(Restrict { id, collection, measure }, describe)
    }
}

fn describe(page: &mut Page, record: &RecordView) {
    let restrictions = match record.fields.get(vocabulary::RESTRICTION) {
        Some(values) => values.iter().map(|it| ("restriction", it.value.clone())).collect(),
        None => vec![("restriction", "none".into())],
    };
    let about = [
        ("source id", record.source_id.clone()),
        ("files", listed(record.files.iter().map(|file| &file.name))),
    ];
    page.facts(about.into_iter().chain(restrictions));
}
