//! `schedule`.

use clap::Subcommand;
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::services::{AddSchedule, RemoveSchedule, Schedule, Schedules};

use super::service::TaskArguments;
use crate::Exit;
use crate::console::Page;
use crate::context::Context;

const UNITS: [(char, u64); 5] = [('w', 604_800), ('d', 86_400), ('h', 3600), ('m', 60), ('s', 1)];

#[derive(Subcommand)]
pub enum Command {
    /// Run a service's operation regularly, while the node serves
    Add {
        #[command(flatten)]
        task: TaskArguments,
        /// The time between runs, such as 15m, 6h or 1d
        #[arg(long, value_name = "INTERVAL", value_parser = interval)]
        every: u64,
        /// What to call the schedule [default: the operation]
        #[arg(long)]
        name: Option<Name>,
    },
    /// List the schedules, and how each last went
    List,
    /// Remove a schedule
    Remove { name: Name },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Add { task, every, name } => {
                let task = task.into_task()?;
                let name = name.unwrap_or_else(|| task.operation.clone());
                context.show(AddSchedule { name, every_seconds: every, task }, added)
            }
            Self::List => context.show(Schedules, |page, report| {
                if report.schedules.is_empty() {
                    page.line(
                        "no schedules; `stationer harvest --every` or `schedule add` makes one",
                    );
                } else {
                    let headings = ["NAME", "OPERATION", "EVERY", "LAST RUN", "RESULT"];
                    page.table(headings, report.schedules.iter().map(row));
                }
            }),
            Self::Remove { name } => context.show(RemoveSchedule(name), |page, removed| {
                page.line(format!("removed {}", removed.name))
            }),
        }
    }
}

pub fn added(page: &mut Page, Schedule { name, every_seconds, .. }: &Schedule) {
    page.line(format!("{name} runs every {} while `stationer serve` does", spelt(*every_seconds)));
}

fn row(Schedule { name, every_seconds, task, last }: &Schedule) -> [String; 5] {
    let (ended, result) = last.as_ref().map_or(("never".into(), String::new()), |last| {
        let verdict = if last.ok { "done" } else { "failed" };
        (format!("{:.0}", last.ended), format!("{verdict}: {:.100}", last.message))
    });
    [name.to_string(), task.operation.to_string(), spelt(*every_seconds), ended, result]
}

/// Reads `90s`, `15m`, `6h`, `1d` or `2w` as seconds.
pub fn interval(text: &str) -> Result<u64, String> {
    let in_unit =
        |(letter, seconds)| text.strip_suffix(letter)?.parse::<u64>().ok()?.checked_mul(seconds);
    let seconds = UNITS.into_iter().find_map(in_unit).filter(|&seconds| seconds > 0);
    seconds.ok_or_else(|| "expected a number and a unit, such as 90s, 15m, 6h, 1d or 2w".into())
}

pub fn spelt(seconds: u64) -> String {
    let (letter, unit) =
        UNITS.into_iter().find(|(_, unit)| seconds.is_multiple_of(*unit)).unwrap_or(('s', 1));
    format!("{}{letter}", seconds / unit)
}
