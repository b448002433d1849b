//! `search`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use console::Style;
use stationer_model::{Address, Name};
use stationer_node::access::Caller;
use stationer_node::search::{Answer, Grouping, Highlight, Hit, Holder, Missing, Search, Stream};
use stationer_node::{Io, Result};

use super::explain;
use super::query::read_query;
use crate::Exit;
use crate::console::{Page, count, listed, note, warning};
use crate::context::Context;

const TITLE: &str = "dc:title";

#[derive(Args)]
pub struct Arguments {
    /// The query, such as 'title:comet* AND year:[1600 TO 1700]'
    #[arg(allow_hyphen_values = true, value_parser = not_a_flag, required_unless_present = "file")]
    query: Option<String>,
    /// Read the query from a file; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "query")]
    file: Option<PathBuf>,
    /// More words of the query
    #[arg(hide = true)]
    rest: Vec<String>,
    /// The query's language [default: lucene]
    #[arg(long, value_name = "LANGUAGE")]
    lang: Option<Name>,
    /// How many hits to show [default: 10]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<u32>,
    /// How many hits to pass over first
    #[arg(long, value_name = "N")]
    offset: Option<u32>,
    /// Only the first N tiers of best matches, for a query with a preference
    #[arg(long, value_name = "N")]
    tiers: Option<u32>,
    /// Order by a field instead of relevance: `title`, `year:desc`
    #[arg(long, value_name = "FIELD", value_delimiter = ',', allow_hyphen_values = true)]
    sort: Vec<String>,
    /// Count the commonest values of a field: `subject`, `year`, `collection`
    #[arg(long, value_name = "FIELD", value_delimiter = ',')]
    facet: Vec<String>,
    /// How many values of each facet to show [default: 10]
    #[arg(long, value_name = "N")]
    facet_limit: Option<u32>,
    /// Only records with this value, as a facet lists it
    #[arg(long, value_name = "FIELD=VALUE")]
    filter: Vec<String>,
    /// Only collections of this name, on any node; `books/fiction` is that and all below it
    #[arg(short, long, value_name = "NAME")]
    collection: Vec<Address>,
    /// Do not ask peers
    #[arg(long)]
    local: bool,
    /// How long to wait for peers [default: 5]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<f64>,
    /// How many bridges between communities to cross [default: 8]
    #[arg(long, value_name = "N")]
    hops: Option<u8>,
    /// Let super-peers ask only the peers that gave this query's best hits lately; may lose hits
    #[arg(long)]
    quick: bool,
    /// Show each work once, with all who hold it
    #[arg(long)]
    group: bool,
    /// Group this many of the first matching records [default: 500]
    #[arg(long, value_name = "N")]
    group_depth: Option<u32>,
    /// While peers are slow, show what has been found so far
    #[arg(long)]
    stream: bool,
    /// Show the plan, the peers asked and the records moved
    #[arg(long)]
    explain: bool,
}

/// A query may start with one `-`, which negates. With two it is a mistyped flag.
fn not_a_flag(text: &str) -> Result<String, &'static str> {
    match text.strip_prefix("-n") {
        Some(number) if number.parse::<u32>().is_ok() => {
            Err("put a space between -n and the number")
        }
        _ if text.starts_with("--") => Err("there is no such flag"),
        _ => Ok(text.into()),
    }
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let query = match &self.file {
            Some(path) => read_query(path)?.trim_end().into(),
            None => Vec::from_iter(self.query.into_iter().chain(self.rest)).join(" "),
        };
        let search = Search {
            query: query.clone(),
            language: self.lang,
            limit: self.limit,
            offset: self.offset,
            tiers: self.tiers,
            sort: self.sort,
            facets: self.facet,
            facet_limit: self.facet_limit,
            filters: self.filter,
            collections: self.collection,
            local: self.local,
            timeout: self.timeout,
            hops: self.hops,
            quick: self.quick,
            group: self.group,
            group_depth: self.group_depth,
            explain: self.explain,
        };
        let answer = if self.stream {
            let drafts = Drafts { json: context.json };
            context.session()?.run(Stream(search), &drafts)
        } else {
            context.run(search)
        };
        let answer = answer.map_err(|error| explain::pointing_into(&query, error))?;
        context.report(&answer, describe)?;
        answer.explain.iter().filter(|_| !context.json).for_each(explain::tell);
        for Missing { peer, reason, via } in &answer.peers.missing {
            warning(format!("the answer is incomplete: the peer {peer} gave none ({reason})"));
            let place = via.map(|via| format!(" on {via}, which asks it,")).unwrap_or_default();
            note(format!(
                "If it has left for good, `stationer peers forget {peer}`{place} ends this."
            ));
        }
        if answer.beyond_hops {
            note(
                "There are communities beyond the last bridge that was crossed; --hops goes further.",
            );
        }
        if answer.shortcut {
            warning(
                "only the peers that answered this query best were asked, so hits may be missing",
            );
        }
        Ok(if answer.peers.missing.is_empty() { Exit::Done } else { Exit::Skipped })
    }
}

/// Prints the drafts of a [`Stream`] as they come.
struct Drafts {
    json: bool,
}

impl Io for Drafts {
    fn caller(&self) -> Caller {
        Caller::operator()
    }

    fn write(&self, line: &[u8]) -> io::Result<()> {
        if self.json {
            return io::stdout().write_all(line);
        }
        let mut page = Page::default();
        describe(&mut page, &serde_json::from_slice(line)?);
        page.styled([(Style::new().dim(), "So far; waiting for more peers")]);
        page.line("");
        io::stdout().write_all(page.into_text().as_bytes())
    }
}

fn describe(page: &mut Page, answer: &Answer) {
    let mut last_tier = None;
    for (number, hit) in (answer.offset + 1..).zip(&answer.hits) {
        if let Some(tier) = hit.tier.filter(|&tier| last_tier.replace(tier) != Some(tier)) {
            page.styled([(Style::new().bold(), format!("Tier {tier}"))]);
        }
        describe_hit(page, number, hit, hit.peer == answer.node);
        for Holder { peer, collection, id } in &hit.holders {
            page.line(format!("     held by {peer} as {id} in {collection}"));
        }
    }
    for (field, values) in &answer.facets {
        page.styled([(Style::new().bold(), field)]);
        values.iter().for_each(|value| page.line(format!("{:>9}  {}", value.count, value.value)));
    }
    if !answer.facets_exact {
        page.line("There are too many values to count them all; these counts may be low.");
    }
    let peers = match answer.peers.asked {
        0 => String::new(),
        asked => {
            format!(", from this node and {} of {}", answer.peers.answered, count(asked, "peer"))
        }
    };
    let (listed, works) = match answer.grouping {
        Some(Grouping { works, exhaustive: true, .. }) => {
            (works as u64, format!("{} in ", count(works, "work")))
        }
        Some(Grouping { works, records, .. }) => {
            (works as u64, format!("{} in the first {records} of ", count(works, "work")))
        }
        None => (answer.total, String::new()),
    };
    let shown = match answer.hits.len() {
        shown if shown == 0 || shown as u64 == listed => String::new(),
        shown => format!("{} to {} of ", answer.offset + 1, answer.offset + shown),
    };
    page.line(format!("{shown}{works}{}{peers}", count(answer.total, "record")));
}

fn describe_hit(page: &mut Page, number: usize, hit: &Hit, is_here: bool) {
    let Hit { record, score, highlights, peer, .. } = hit;
    let first = |field: &str| Some(record.fields.get(field)?.first()?.value.as_str());
    let title = first(TITLE).unwrap_or("(no title)");
    let is_title = |highlight: &&Highlight| highlight.field == TITLE && highlight.text == title;
    let matches = highlights
        .iter()
        .find(is_title)
        .map(|highlight| highlight.matches.as_slice())
        .unwrap_or_default();
    page.styled([(Style::new(), format!("{number:>3}. "))].into_iter().chain(marked(
        title,
        matches,
        Style::new().bold(),
    )));

    let facts: Vec<_> = [first("dc:creator").or(first("dc:contributor")), first("dc:date")]
        .into_iter()
        .flatten()
        .collect();
    if !facts.is_empty() {
        page.line(format!("     {}", listed(facts)));
    }
    if let Some(Highlight { field, text, matches, file, page: number }) = highlights
        .iter()
        .filter(|highlight| !is_title(highlight))
        .min_by_key(|highlight| highlight.file.is_none())
    {
        let place = listed(
            [file.as_ref().unwrap_or(field).clone()]
                .into_iter()
                .chain(number.map(|number| format!("page {number}"))),
        );
        page.styled([(Style::new().dim(), format!("     {place}: "))].into_iter().chain(marked(
            text,
            matches,
            Style::new(),
        )));
    }
    let address = |collection| Address { collection, within: record.within.clone() };
    let (collection, id) = (listed(record.collection.clone().map(address)), listed(record.id));
    let collection = if is_here { collection } else { format!("{peer}/{collection}") };
    page.styled([(Style::new().dim(), format!("     {id} in {collection}, score {score:.2}"))]);
}

fn marked(text: &str, matches: &[[usize; 2]], plain: Style) -> Vec<(Style, String)> {
    let is_match = |at: usize| matches.iter().any(|[start, end]| (start..end).contains(&&at));
    let characters: Vec<_> =
        text.chars().enumerate().map(|(at, character)| (is_match(at), character)).collect();
    let part = |run: &[(bool, char)]| {
        (
            if run[0].0 { plain.clone().yellow() } else { plain.clone() },
            run.iter().map(|(_, character)| character).collect(),
        )
    };
    characters.chunk_by(|a, b| a.0 == b.0).map(part).collect()
}
