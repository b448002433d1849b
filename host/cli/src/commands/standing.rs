//! Preservation's reports, in words.

use console::Style;
use indicatif::HumanBytes;
use stationer_node::preservation::{CopyState, Holding, LotStanding, Report, Standing, Work};

use crate::console::{Page, count, listed};

/// A collection with more lots shows only those that miss their targets.
const MAX_LOTS_SHOWN: usize = 8;

pub fn describe_report(page: &mut Page, report: &Report) {
    report.collections.iter().for_each(|standing| describe_standing(page, standing));
    if report.collections.is_empty() {
        page.line("No collection is preserved. `stationer preserve` does that.");
    }
    if !report.held.is_empty() {
        let (used, capacity) = (HumanBytes(report.held_bytes), HumanBytes(report.capacity));
        page.styled([(Style::new().bold(), format!("Held for others: {used} of {capacity}"))]);
        page.table(
            ["OWNER", "COLLECTION", "LOTS", "SIZE", "TARGET"],
            report.held.iter().map(holding),
        );
    }
    let held = report.held.iter().flat_map(|it| &it.problems);
    held.chain(&report.problems).for_each(|problem| page.line(format!("  {problem}")));
}

pub fn describe_standing(page: &mut Page, standing: &Standing) {
    let Standing { collection, target, reached, lots, .. } = standing;
    let verdict = if standing.met { "meets" } else { "does not meet" };
    let size = format!("{} in {}", HumanBytes(standing.bytes), count(lots.len(), "lot"));
    page.styled([(
        Style::new().bold(),
        format!("{collection} {verdict} its target of {target}: it has reached {reached} ({size})"),
    )]);
    let shown = lots.iter().filter(|lot| !lot.met || lots.len() <= MAX_LOTS_SHOWN);
    shown.take(MAX_LOTS_SHOWN).for_each(|lot| describe_lot(page, lot));
    if let Some(missing) = standing.missing {
        page.line(format!(
            "  Missing: a further holder of at least {missing}, or several that add up to it, in other \
             failure domains. A node offers with `stationer serve --reliability P --hold-for PEER`."
        ));
    }
    if standing.changed {
        page.line("  It has changed since its copies were made.");
    }
    standing.problems.iter().for_each(|problem| page.line(format!("  {problem}")));
}

pub fn describe_work(page: &mut Page, work: &Work) {
    let Work { copied, updated, dropped, damaged, repaired } = *work;
    let counts = [
        (copied, "new copies"),
        (updated, "brought up to date"),
        (dropped, "dropped"),
        (damaged, "found damaged"),
        (repaired, "mended"),
    ];
    if *work != Work::default() {
        page.line(listed(
            counts.iter().filter(|it| it.0 > 0).map(|(number, what)| format!("{what}: {number}")),
        ));
    }
}

fn describe_lot(page: &mut Page, lot: &LotStanding) {
    page.line(format!(
        "  lot {}, {}: {} of {}",
        lot.lot,
        HumanBytes(lot.bytes),
        lot.reached,
        lot.target
    ));
    for copy in &lot.holders {
        let state = match copy.state {
            CopyState::Sound => "",
            CopyState::Partial => ", incomplete",
            CopyState::Failed => ", failed its challenge",
            CopyState::Silent => ", silent",
        };
        let is_named = copy.domain != copy.peer.to_string();
        let domain = if is_named { format!(" in {}", copy.domain) } else { String::new() };
        page.line(format!("    {}  {}{domain}{state}", copy.peer, copy.reliability));
    }
}

fn holding(Holding { owner, id, met, lots, .. }: &Holding) -> [String; 5] {
    let bytes = HumanBytes(lots.iter().map(|lot| lot.bytes).sum());
    let verdict = if *met { "met" } else { "not met" };
    [
        owner.to_string(),
        format!("{id:.12}"),
        lots.len().to_string(),
        bytes.to_string(),
        verdict.into(),
    ]
}
