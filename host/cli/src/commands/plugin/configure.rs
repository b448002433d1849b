//! `plugin configure`.

use clap::Args;
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::components::{Configure, Configured, LimitChanges, ScopeChanges};
use stationer_node::services::Host;

use crate::Exit;
use crate::commands::assignment;
use crate::console::listed;
use crate::context::Context;

#[derive(Args)]
pub struct Arguments {
    name: Name,
    #[command(flatten)]
    limits: LimitFlags,
    /// Pass an option to each of its calls; an empty value removes it
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// All the hosts that a service may fetch from; none if given without a value
    #[arg(long, value_name = "HOST", num_args = 0.., value_delimiter = ',')]
    allow_host: Option<Vec<Host>>,
    /// All the collections that a service may change; none if given without a value
    #[arg(long, value_name = "COLLECTION", num_args = 0.., value_delimiter = ',')]
    allow_collection: Option<Vec<Name>>,
    /// All the paths that a service answers on; none if given without a value
    #[arg(long, value_name = "PATH", num_args = 0.., value_delimiter = ',')]
    route: Option<Vec<String>>,
    /// Start again from the defaults
    #[arg(long)]
    reset: bool,
}

#[derive(Args)]
pub struct LimitFlags {
    /// The time limit of one call
    #[arg(long, value_name = "N")]
    time_ms: Option<u32>,
    /// The limit on all of an instance's memories together
    #[arg(long, value_name = "N")]
    memory_mib: Option<u32>,
    /// The limit on what one call returns
    #[arg(long, value_name = "N")]
    output_mib: Option<u32>,
    /// The limit on a minute's log messages
    #[arg(long, value_name = "N")]
    log_kib: Option<u32>,
    /// The time limit for compiling it
    #[arg(long, value_name = "N")]
    compile_ms: Option<u32>,
}

impl From<LimitFlags> for LimitChanges {
    fn from(
        LimitFlags { time_ms, memory_mib, output_mib, log_kib, compile_ms }: LimitFlags,
    ) -> Self {
        Self { time_ms, memory_mib, output_mib, log_kib, compile_ms }
    }
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let operation = Configure {
            name: self.name,
            reset: self.reset,
            limits: self.limits.into(),
            configuration: self.set.into_iter().collect(),
            scope: ScopeChanges {
                hosts: self.allow_host,
                collections: self.allow_collection,
                routes: self.route,
            },
        };
        context.show(operation, |page, Configured { limits, configuration, scope, .. }| {
            let limits = [
                ("time", format!("{} ms a call", limits.time_ms)),
                ("memory", format!("{} MiB", limits.memory_mib)),
                ("output", format!("{} MiB a call", limits.output_mib)),
                ("log", format!("{} KiB a minute", limits.log_kib)),
                ("compile", format!("{} ms", limits.compile_ms)),
            ];
            let reach = [
                ("hosts", (!scope.hosts.is_empty()).then(|| listed(&scope.hosts))),
                (
                    "collections",
                    (!scope.collections.is_empty()).then(|| listed(&scope.collections)),
                ),
                ("routes", scope.routes.as_ref().map(listed)),
            ];
            let reach = reach.into_iter().filter_map(|(name, list)| Some((name, list?)));
            page.facts(limits.into_iter().chain(reach).chain(
                configuration.iter().map(|(name, value)| ("option", format!("{name}={value}"))),
            ));
        })
    }
}
