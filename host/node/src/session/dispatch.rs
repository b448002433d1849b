//! Every operation, by name. Each module lists its own with [`operations`].

use crate::{Error, Io, Node, Operation, Result};

/// An operation's name, and the way to run it from JSON.
pub(crate) type Entry = (fn() -> &'static str, fn(&str, &Node, &dyn Io) -> Result<String>);

/// Lists the operations of a module, so that another process can ask for them.
macro_rules! operations {
    ($($operation:ty),* $(,)?) => {
        pub(crate) const OPERATIONS: &[$crate::session::Entry] =
            &[$($crate::session::entry::<$operation>()),*];
    };
}
pub(crate) use operations;

const MODULES: &[&[Entry]] = &[
    crate::access::OPERATIONS,
    crate::branches::OPERATIONS,
    crate::calls::OPERATIONS,
    crate::catalog::OPERATIONS,
    crate::collections::OPERATIONS,
    crate::communities::OPERATIONS,
    crate::components::OPERATIONS,
    crate::conflicts::OPERATIONS,
    crate::custody::OPERATIONS,
    crate::documents::OPERATIONS,
    crate::history::OPERATIONS,
    crate::hosting::OPERATIONS,
    crate::lookup::OPERATIONS,
    crate::network::OPERATIONS,
    crate::outline::OPERATIONS,
    crate::preservation::OPERATIONS,
    crate::proposals::OPERATIONS,
    crate::query::OPERATIONS,
    crate::records::OPERATIONS,
    crate::registrations::OPERATIONS,
    crate::runs::OPERATIONS,
    crate::search::OPERATIONS,
    crate::services::OPERATIONS,
    crate::status::OPERATIONS,
    crate::suggestions::OPERATIONS,
    crate::transfer::OPERATIONS,
    crate::trust::OPERATIONS,
    crate::upkeep::OPERATIONS,
];

pub(crate) const fn entry<O: Operation>() -> Entry {
    (name::<O>, run_as::<O>)
}

pub(super) fn name<O: Operation>() -> &'static str {
    std::any::type_name::<O>()
}

pub(super) fn run(operation: &str, arguments: &str, node: &Node, io: &dyn Io) -> Result<String> {
    match MODULES.iter().copied().flatten().find(|(name, _)| name() == operation) {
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
