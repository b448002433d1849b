//! Components in words.

use indicatif::HumanBytes;
use stationer_model::Description;
use stationer_node::components::{Inspection, Summary, meaning};

use crate::console::{Page, listed};

/// Enough of a digest to recognise it by. Commands take whole ones only.
const SHORT_DIGEST: usize = 12;

fn status(plugin: &Summary) -> String {
    let status = format!("{:?}", plugin.status).to_lowercase();
    let origin = plugin.origin.as_deref().filter(|origin| *origin != "installed");
    listed([Some(status.as_str()), origin, plugin.pinned.then_some("pinned")].into_iter().flatten())
}

pub fn table(page: &mut Page, plugins: &[Summary]) {
    let row = |plugin: &Summary| {
        let Description { manifest, worlds, digest, .. } = &plugin.component;
        [
            manifest.name.to_string(),
            manifest.version.to_string(),
            listed(worlds),
            status(plugin),
            format!("{digest:.SHORT_DIGEST$}"),
            manifest.summary.clone(),
        ]
    };
    page.table(
        ["COMPONENT", "VERSION", "WORLD", "STATUS", "DIGEST", "SUMMARY"],
        plugins.iter().map(row),
    );
    for plugin in plugins {
        plugin
            .reason
            .iter()
            .for_each(|reason| page.line(format!("{}: {reason}", plugin.component)));
    }
}

pub fn one_line(page: &mut Page, plugin: &Summary) {
    page.line(format!("{}: {}", plugin.component, status(plugin)));
}

/// What anybody should know of a component before they run it.
pub fn facts(component: &Description) -> Vec<(&'static str, String)> {
    let manifest = &component.manifest;
    let formats = manifest.formats.iter().map(|format| &format.name);
    let offers = formats
        .chain(manifest.languages.iter().chain(&manifest.operations).map(|offer| &offer.name));
    let mut facts = vec![
        ("component", component.to_string()),
        ("summary", manifest.summary.clone()),
        ("digest", component.digest.to_string()),
        ("size", HumanBytes(component.size).to_string()),
        ("worlds", listed(&component.worlds)),
        ("offers", listed(offers)),
    ];
    facts.extend(
        component
            .grants
            .iter()
            .map(|grant| ("grant", format!("{grant}: it can {}", meaning(*grant)))),
    );
    facts.extend(
        component
            .grants
            .is_empty()
            .then(|| ("grants", "none: it sees only what it is handed".into())),
    );
    facts
}

pub fn inspection(page: &mut Page, Inspection { summary, imports, endorsers }: &Inspection) {
    let mut all = facts(&summary.component);
    let options = summary.component.manifest.options.iter().flatten();
    all.extend(options.map(|(name, line)| ("option", format!("{name}: {line}"))));
    all.extend(imports.iter().map(|import| ("import", import.clone())));
    all.push(("publisher", listed(summary.publisher)));
    all.extend(endorsers.iter().map(|key| ("endorser", key.to_string())));
    all.extend([("trusted signers", listed(&summary.signers)), ("status", status(summary))]);
    all.extend(summary.reason.clone().map(|reason| ("reason", reason)));
    if let Some(usage) = &summary.usage {
        all.extend([
            ("calls", format!("{}, in {} ms", usage.calls, usage.time_us / 1000)),
            ("failures", usage.failures.to_string()),
        ]);
        all.extend(usage.last_failure.as_ref().map(|it| ("last failure", format!("it {it}"))));
    }
    page.facts(all);
}
