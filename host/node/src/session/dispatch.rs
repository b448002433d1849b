//! Every operation, by name.

use crate::{
    Error, Io, Node, Operation, Result, access, catalog, collections, communities, components,
    custody, documents, lookup, network, preservation, query, records, search, services, status,
    transfer, trust, upkeep,
};

pub(super) fn name<O: Operation>() -> &'static str {
    std::any::type_name::<O>()
}

pub(super) fn run(operation: &str, arguments: &str, node: &Node, io: &dyn Io) -> Result<String> {
    macro_rules! among {
        ($($module:ident::{$($operation:ident),+};)+) => {
            [$($((name::<$module::$operation>(), run_as::<$module::$operation> as fn(_, _, _) -> _),)+)+]
        };
    }
    let operations = among! {
        access::{AddUser, ChangeUser, NewToken, RemoveUser, RevokeToken, Roles, SetRole, Tokens, Users, WhoAmI};
        catalog::{List};
        collections::{Configure, Create, List, Reindex, Remove, Show};
        communities::{Bridge, Create, Invite, Join, Leave, List, Remove, Share, Show};
        components::{Configure, Develop, Export, Formats, Inspect, Install, List, Pin, Propose, Publish, Remove, RollBack, Search, Sign};
        custody::{Show};
        documents::{Attach, Process};
        lookup::{Lookup};
        network::{Block, Unblock, Forget};
        preservation::{Audit, Events, Preserve, RecoveryKey, Restore, Show, Withdraw};
        query::{Query};
        records::{Content, Delete, Download, Edit, Get, Original, Reprocess, Restrict};
        search::{Search, Stream};
        services::{AddSchedule, List, RemoveSchedule, Schedules, Task};
        status::{Status};
        transfer::{Convert, Export, Import, Pack, Unpack};
        trust::{Add, Audit, Channels, Endorse, ExportStatements, ImportStatements, Key, Keys, NewKey, Protect, PublishChannel, Remove, Require, Revoke, Rotate, Show};
        upkeep::{Backup, Collect, Purge};
    };
    match operations.into_iter().find(|(name, _)| *name == operation) {
        Some((_, run)) => run(arguments, node, io),
        None => {
            Err(Error::failed(format!("the running node does not know {operation}; restart it")))
        }
    }
}

fn run_as<O: Operation>(arguments: &str, node: &Node, io: &dyn Io) -> Result<String> {
    let operation: O = serde_json::from_str(arguments).map_err(Error::invalid)?;
    serde_json::to_string(&operation.run(node, io)?).map_err(Error::failed)
}
