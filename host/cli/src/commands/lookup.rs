//! `lookup`.

use clap::Args;
use console::Style;
use stationer_node::Result;
use stationer_node::lookup::{By, Found, Listed, Lookup};

use super::one_of;
use crate::Exit;
use crate::console::{Page, count, listed, warning};
use crate::context::Context;

#[derive(Args)]
pub struct Arguments {
    /// What kind of value it is
    #[arg(value_parser = one_of(By::ALL, By::name))]
    by: By,
    /// The whole value, such as 0-306-40615-2 or 'Dvořák, Antonín'
    value: String,
    /// How many records to show [default: 20]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<u32>,
    /// How many bridges between communities to cross in a row [default: 8]
    #[arg(long, value_name = "N")]
    hops: Option<u8>,
    /// How long to wait for peers [default: 5]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<f64>,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { by, value, limit, hops, timeout } = self;
        let found = context.run(Lookup { by, value, limit, hops, timeout })?;
        context.report(&found, describe)?;
        for missing in &found.missing {
            warning(format!(
                "the answer is incomplete: something is missing from the peer {} ({})",
                missing.peer, missing.reason
            ));
        }
        Ok(if found.complete { Exit::Done } else { Exit::Skipped })
    }
}

fn describe(page: &mut Page, found: &Found) {
    for (number, Listed { record, peer, .. }) in (1..).zip(&found.records) {
        let first = |field: &str| Some(record.fields.get(field)?.first()?.value.as_str());
        let title = first("dc:title").unwrap_or("(no title)").to_owned();
        page.styled([(Style::new(), format!("{number:>3}. ")), (Style::new().bold(), title)]);
        let facts = listed([first("dc:creator"), first("dc:date")].into_iter().flatten());
        if !facts.is_empty() {
            page.line(format!("     {facts}"));
        }
        let (collection, id) = (listed(&record.collection), listed(record.id));
        page.styled([(Style::new().dim(), format!("     {id} in {collection} at {peer}"))]);
    }
    page.line(match (found.records.len(), found.more) {
        (0, _) => {
            "No listed collection has that value. `stationer search` asks the others too.".into()
        }
        (shown, true) => format!("the first {}; --limit shows more", count(shown, "record")),
        (shown, false) => count(shown, "record"),
    });
}
