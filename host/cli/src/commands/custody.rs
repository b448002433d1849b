//! `custody`.

use stationer_node::Result;
use stationer_node::custody::{Handed, Held, Show, Standing};

use crate::Exit;
use crate::console::listed;
use crate::context::Context;

pub fn run(context: &mut Context) -> Result<Exit> {
    context.show(Show, |page, report| {
        if report.handed.is_empty() {
            page.line("Nothing is handed over. `stationer serve --hand-over` does that.");
        } else {
            page.table(["HANDED TO", "STATE"], report.handed.iter().map(handed));
        }
        if !report.held.is_empty() {
            page.line("");
            let heads = ["HELD FOR", "COLLECTIONS", "RECORDS", "MIB", "STATE", "LAST SEEN"];
            page.table(heads, report.held.iter().map(held));
        }
    })
}

fn handed(Handed { holder, standing }: &Handed) -> [String; 2] {
    let state = match standing {
        Standing::Held { term } => format!("held, for up to {term:#} without this node"),
        Standing::Pulling => "being pulled".into(),
        Standing::Waiting { reason } => format!("waiting: {reason}"),
        Standing::Refused { reason } => format!("refused: {reason}"),
        Standing::Ended => "nothing is public".into(),
    };
    [holder.to_string(), state]
}

fn held(held: &Held) -> [String; 6] {
    [
        held.owner.to_string(),
        listed(&held.collections),
        held.records.to_string(),
        held.bytes.map(|bytes| bytes.div_ceil(1 << 20).to_string()).unwrap_or_default(),
        if held.complete { "complete" } else { "incomplete" }.into(),
        format!("{:.0}", held.last_seen),
    ]
}
