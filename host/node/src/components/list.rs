//! Listing components and their formats.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::Format;
use stationer_model::{Description, Name};
use stationer_trust::Release;

use super::resolve::age;
use super::state::State;
use super::{Status, Summary};
use crate::access::Rule;
use crate::{Io, Node, Operation, Progress, Result, trust};

/// Several components.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summaries {
    /// The components.
    pub plugins: Vec<Summary>,
}

/// Lists the components that this node has, and those that it published.
#[derive(Debug, Serialize, Deserialize)]
pub struct List;

impl Operation for List {
    type Output = Summaries;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Summaries> {
        let mut plugins = Vec::new();
        for entry in node.registry.entries() {
            let mut summary = Summary::of_entry(&node.registry.state(), &entry);
            summary.usage = node.registry.sandbox.usage(entry.component.digest);
            if let Some(damage) = node.registry.damage(&entry) {
                (summary.status, summary.reason) = (Status::Damaged, Some(damage.message));
            }
            plugins.push(summary);
        }
        let state = node.registry.state();
        for release in latest(&state).filter(|release| state.own_keys.contains(&release.publisher))
        {
            if plugins.iter().all(|listed| listed.component.digest != release.component.digest) {
                let summary = Summary::of_release(node, &state, release);
                plugins.push(if summary.status == Status::Revoked {
                    summary
                } else {
                    Summary { status: Status::Published, reason: None, ..summary }
                });
            }
        }
        Ok(Summaries { plugins })
    }
}

/// The newest release of each name by each publisher.
fn latest(state: &State) -> impl Iterator<Item = &Release> {
    let mut releases: Vec<&Release> = state.ledger.releases().map(|release| &**release).collect();
    releases.sort_by(|a, b| age(a).cmp(&age(b)));
    releases
        .into_iter()
        .map(|release| ((&release.component.manifest.name, release.publisher), release))
        .collect::<BTreeMap<_, _>>()
        .into_values()
}

/// Lists the components that the network offers, trusted or not.
#[derive(Debug, Serialize, Deserialize)]
pub struct Search {
    /// Words that must all be in the name, summary, worlds, formats, languages or operations.
    pub words: Vec<String>,
    /// Whether to list older versions too.
    pub all_versions: bool,
}

impl Operation for Search {
    type Output = Summaries;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summaries> {
        if !trust::catch_up_if_possible(node)? {
            io.progress(Progress::Notice(
                "no peer answers; this is what the node knew already".into(),
            ));
        }
        let words: Vec<_> = self
            .words
            .iter()
            .flat_map(|text| text.split_whitespace())
            .map(str::to_lowercase)
            .collect();
        let state = node.registry.state();
        let mut releases: Vec<_> = if self.all_versions {
            state.ledger.releases().map(|release| &**release).collect()
        } else {
            latest(&state).collect()
        };
        releases.retain(|release| {
            words.iter().all(|word| searchable_text(&release.component).contains(word))
        });
        releases.sort_by(|a, b| {
            (&a.component.manifest.name, age(b)).cmp(&(&b.component.manifest.name, age(a)))
        });
        Ok(Summaries {
            plugins: releases
                .into_iter()
                .map(|release| Summary::of_release(node, &state, release))
                .collect(),
        })
    }
}

fn searchable_text(Description { manifest, worlds, .. }: &Description) -> String {
    let formats = manifest
        .formats
        .iter()
        .map(|format| format!("{} {} {}", format.name, format.title, format.extensions.join(" ")));
    let offers = manifest
        .languages
        .iter()
        .chain(&manifest.operations)
        .map(|offer| format!("{} {}", offer.name, offer.title));
    let parts = [manifest.name.to_string(), manifest.summary.clone()]
        .into_iter()
        .chain(formats)
        .chain(offers)
        .chain(worlds.iter().map(ToString::to_string));
    parts.collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Lists the formats that this node reads and writes.
#[derive(Debug, Serialize, Deserialize)]
pub struct Formats;

/// The report of [`Formats`].
#[derive(Debug, Serialize, Deserialize)]
pub struct FormatSummaries {
    /// The formats.
    pub formats: Vec<FormatSummary>,
}

/// A format, and who handles it.
#[derive(Debug, Serialize, Deserialize)]
pub struct FormatSummary {
    /// The format.
    #[serde(flatten)]
    pub format: Format,
    /// The component's name.
    pub component: Name,
}

impl Operation for Formats {
    type Output = FormatSummaries;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, _: &dyn Io) -> Result<FormatSummaries> {
        let manifests =
            node.registry.active().into_iter().map(|entry| entry.component.manifest.clone());
        let formats = manifests.flat_map(|manifest| {
            manifest
                .formats
                .into_iter()
                .map(move |format| FormatSummary { format, component: manifest.name.clone() })
        });
        Ok(FormatSummaries { formats: formats.collect() })
    }
}
