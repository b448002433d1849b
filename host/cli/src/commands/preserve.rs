//! `preserve` and `audit`.

use clap::Args;
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::preservation::{self, Reliability, Whom, Withdraw};

use super::assignment;
use super::standing::{describe_report, describe_standing, describe_work};
use crate::Exit;
use crate::configuration::Period;
use crate::console::{Console, count, listed, note, warning};
use crate::context::Context;

#[derive(Args)]
pub struct Preserve {
    /// The collection
    collection: Name,
    /// The probability that a copy on other nodes survives a year, such as 0.999
    #[arg(long, value_name = "P")]
    reliability: Option<Reliability>,
    /// Set the target of this record alone; without --reliability, give it the collection's again
    #[arg(long, value_name = "ID")]
    record: Vec<String>,
    /// The component that proposes holders: ideal-subset, greedy, randomized, fixed-count or one
    /// that you have installed [default: ideal-subset]
    #[arg(long, value_name = "NAME")]
    strategy: Option<Name>,
    /// An option of the strategy, such as copies=3 for fixed-count
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    option: Vec<(String, String)>,
    /// Believe at most P of what PEER states, or of `any` that is not named. 0 gives it nothing, and
    /// 1 lifts the cap
    #[arg(long, value_name = "PEER=P", value_parser = cap)]
    believe: Vec<(Whom, Option<Reliability>)>,
    /// How long a holder may be silent before it is replaced [default: 3d]
    #[arg(long, value_name = "DURATION")]
    grace: Option<Period>,
    /// How many hash functions give the first candidates [default: 6]
    #[arg(long, value_name = "N")]
    hashes: Option<u8>,
    /// Go on though holders have a later state of the collection, and have them erase that
    #[arg(long)]
    force: bool,
    /// Stop preserving the collection, and have every holder erase its copy
    #[arg(long, conflicts_with_all = ["reliability", "record", "strategy", "option", "believe", "grace", "hashes", "force"])]
    stop: bool,
}

fn cap(text: &str) -> Result<(Whom, Option<Reliability>), String> {
    let (whom, cap) = text.split_once('=').ok_or("expected PEER=P or any=P")?;
    let cap = (!["1", "1.0", "100%"].contains(&cap)).then(|| cap.parse::<Reliability>());
    Ok((whom.parse()?, cap.transpose().map_err(|cause| cause.to_string())?))
}

impl Preserve {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        if self.stop {
            return stop(context, self.collection);
        }
        let preserve = preservation::Preserve {
            collection: self.collection,
            reliability: self.reliability,
            records: self.record,
            strategy: self.strategy,
            options: self.option.into_iter().collect(),
            believe: self.believe,
            grace: self.grace.map(|Period(grace)| grace),
            hashes: self.hashes,
            force: self.force,
        };
        let outcome = context.run_with(preserve, &Console::working())?;
        context.report(&outcome, |page, outcome| {
            describe_standing(page, &outcome.standing);
            describe_work(page, &outcome.work);
        })?;
        if outcome.work.copied > 0 && !context.json {
            note("Only this node's key can restore it: see `stationer preservation recovery-key`.");
        }
        Ok(if outcome.standing.met { Exit::Done } else { Exit::Skipped })
    }
}

fn stop(context: &mut Context, collection: Name) -> Result<Exit> {
    let withdrawn = context.run(Withdraw { collection })?;
    context.report(&withdrawn, |page, it| {
        let erased = count(it.erased.len(), "holder");
        page.line(format!("{} is no longer preserved, and {erased} erased it.", it.collection));
    })?;
    if withdrawn.pending.is_empty() {
        return Ok(Exit::Done);
    }
    warning(format!(
        "{} did not answer, and will be told on returning",
        listed(&withdrawn.pending)
    ));
    Ok(Exit::Skipped)
}

#[derive(Args)]
pub struct Audit {
    /// Only this collection [default: all, and the copies that are held for others]
    collection: Option<Name>,
    /// Leave a silent holder its time of grace, as scheduled audits do, instead of replacing it now
    #[arg(long)]
    patient: bool,
}

impl Audit {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let audit = preservation::Audit { collection: self.collection, patient: self.patient };
        let report = context.run_with(audit, &Console::working())?;
        context.report(&report, |page, report| {
            describe_report(page, report);
            describe_work(page, &report.work);
            if report.work.damaged == 0 {
                page.line("No damage was found.");
            }
        })?;
        Ok(if report.met { Exit::Done } else { Exit::Skipped })
    }
}
