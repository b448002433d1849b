//! The commands. Each turns its arguments into an operation, and its report into words.

mod branch;
mod channel;
mod collection;
mod community;
mod conflicts;
mod custody;
mod demo;
mod doctor;
mod document;
mod explain;
mod harvest;
mod history;
mod hosting;
mod key;
mod lookup;
mod outline;
mod package;
mod plugin;
mod preservation;
mod preserve;
mod proposal;
mod query;
mod record;
mod registration;
mod reprocess;
mod restrict;
mod schedule;
mod search;
mod serve;
mod service;
mod standing;
mod status;
mod suggestions;
mod token;
mod transfer;
mod trust;
mod upkeep;
mod user;
mod workflow;

use clap::Subcommand;
use stationer_node::{Error, Result};

use crate::Exit;
use crate::context::{COMPILE, Context};

#[derive(Subcommand)]
pub enum Command {
    /// Take a tour: three nodes on this machine, searched as one
    Demo(demo::Arguments),
    /// Read files, folders or standard input into a collection
    Import(transfer::Import),
    /// Copy an OAI-PMH repository into a collection, once or on a schedule
    Harvest(harvest::Arguments),
    /// Write a file in another format, storing nothing
    Convert(transfer::Convert),
    /// Write a collection in any format
    Export(transfer::Export),
    /// List the formats that this node reads and writes
    Formats,
    /// Search this node and its peers
    Search(search::Arguments),
    /// Find records by ISBN, DOI, identifier, title or creator, without asking every peer
    Lookup(lookup::Arguments),
    /// Ask this node and its peers in a graph language, such as SPARQL
    Query(query::Arguments),
    /// Show a record, from this node or a peer
    Get(record::Get),
    /// Change fields of a record
    Edit(record::Edit),
    /// Give files to a record, and index their text
    Attach(document::Attach),
    /// Derive text, a page's image or a thumbnail from a file
    Process(document::Process),
    /// Close or embargo a record's files, or limit them to users or networks
    Restrict(restrict::Arguments),
    /// Delete records
    Delete(record::Delete),
    /// Erase every version of records, and their files, for good
    Purge(upkeep::Purge),
    /// List, make, publish, rename and remove collections
    #[command(subcommand)]
    Collection(collection::Command),
    #[command(flatten)]
    History(history::Command),
    #[command(flatten)]
    Conflicts(conflicts::Command),
    #[command(flatten)]
    Suggestions(suggestions::Command),
    #[command(flatten)]
    Outline(outline::Command),
    /// List the collections and records at a place, on this node or a peer
    Browse(branch::Browse),
    /// Copy a collection, to work on it or to mirror it
    Branch(branch::Branch),
    /// Merge into a branch what is new in its source
    Update(branch::Update),
    /// Offer a branch's changes to its source
    Propose(proposal::Propose),
    /// List, read, comment on and withdraw proposals
    #[command(subcommand)]
    Proposal(proposal::Command),
    /// Merge some or all of a proposal's changes
    Accept(proposal::Accept),
    /// Decline some or all of a proposal's changes
    Reject(proposal::Decision),
    /// Keep copies of a collection on other nodes, to a stated reliability
    Preserve(preserve::Preserve),
    /// Check every stored byte and every copy, and mend what is damaged or lost
    Audit(preserve::Audit),
    /// Show how safe the collections are, print the history of that, or save the recovery key
    Preservation(preservation::Arguments),
    /// Rebuild a lost node from the copies that its peers hold
    Restore(preservation::Restore),
    /// Copy the node to a folder, or bring an earlier copy up to date
    Backup(upkeep::Backup),
    /// Remove the stored files that no record refers to
    Gc(upkeep::Gc),
    /// Found, join, bridge and leave communities
    #[command(subcommand)]
    Community(community::Command),
    /// Add, list, change and remove users
    #[command(subcommand)]
    User(user::Command),
    /// Make, list and revoke users' API tokens
    #[command(subcommand)]
    Token(token::Command),
    /// Run the node: answer peers and HTTP requests
    Serve(serve::Arguments),
    /// Show the node's collections, components and peers
    Status,
    /// List the node's peers and their health, or forget or block one
    Peers(status::Peers),
    /// Show what is handed to a super-peer, and what is held for peers
    Custody,
    /// Rebuild the look-ups and the search index from the histories
    Reindex(collection::Reindex),
    /// Derive again the records that a component produced
    Reprocess(reprocess::Arguments),
    /// Write, publish, install and manage components
    #[command(subcommand)]
    Plugin(plugin::Command),
    /// Find, call, offer, register and spread services
    #[command(subcommand)]
    Service(service::Command),
    /// Check, run and follow workflows
    #[command(subcommand)]
    Workflow(workflow::Command),
    /// Run services' operations regularly
    #[command(subcommand)]
    Schedule(schedule::Command),
    /// Make and manage signing keys
    #[command(subcommand)]
    Key(key::Command),
    /// Say whose components this node may run
    #[command(subcommand)]
    Trust(trust::Command),
    /// Publish and follow lists of vetted components
    #[command(subcommand)]
    Channel(channel::Command),
    /// Check the data directory, the sandbox and the tools that build plugins
    Doctor,
    #[command(name = COMPILE, hide = true)]
    Compile { arguments: Vec<String> },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Demo(arguments) => arguments.run(),
            Self::Import(arguments) => arguments.run(context),
            Self::Harvest(arguments) => arguments.run(context),
            Self::Convert(arguments) => arguments.run(context),
            Self::Export(arguments) => arguments.run(context),
            Self::Formats => transfer::formats(context),
            Self::Search(arguments) => arguments.run(context),
            Self::Lookup(arguments) => arguments.run(context),
            Self::Query(arguments) => arguments.run(context),
            Self::Get(arguments) => arguments.run(context),
            Self::Edit(arguments) => arguments.run(context),
            Self::Attach(arguments) => arguments.run(context),
            Self::Process(arguments) => arguments.run(context),
            Self::Restrict(arguments) => arguments.run(context),
            Self::Delete(arguments) => arguments.run(context),
            Self::Purge(arguments) => arguments.run(context),
            Self::Backup(arguments) => arguments.run(context),
            Self::Gc(arguments) => arguments.run(context),
            Self::Collection(command) => command.run(context),
            Self::History(command) => command.run(context),
            Self::Conflicts(command) => command.run(context),
            Self::Suggestions(command) => command.run(context),
            Self::Outline(command) => command.run(context),
            Self::Browse(arguments) => arguments.run(context),
            Self::Branch(arguments) => arguments.run(context),
            Self::Update(arguments) => arguments.run(context),
            Self::Propose(arguments) => arguments.run(context),
            Self::Accept(arguments) => arguments.run(context),
            Self::Reject(arguments) => arguments.reject(context),
            Self::Proposal(command) => command.run(context),
            Self::Preserve(arguments) => arguments.run(context),
            Self::Audit(arguments) => arguments.run(context),
            Self::Preservation(arguments) => arguments.run(context),
            Self::Restore(arguments) => arguments.run(context),
            Self::Community(command) => command.run(context),
            Self::User(command) => command.run(context),
            Self::Token(command) => command.run(context),
            Self::Serve(arguments) => arguments.run(context),
            Self::Status => status::run(context),
            Self::Peers(arguments) => arguments.run(context),
            Self::Custody => custody::run(context),
            Self::Reindex(arguments) => arguments.run(context),
            Self::Reprocess(arguments) => arguments.run(context),
            Self::Plugin(command) => command.run(context),
            Self::Service(command) => command.run(context),
            Self::Workflow(command) => command.run(context),
            Self::Schedule(command) => command.run(context),
            Self::Key(command) => command.run(context),
            Self::Trust(command) => command.run(context),
            Self::Channel(command) => command.run(context),
            Self::Doctor => doctor::run(context),
            Self::Compile { arguments } => stationer_sandbox::run_compiler(&arguments)
                .map(|()| Exit::Done)
                .map_err(Error::failed),
        }
    }
}

/// Reads `NAME=VALUE`.
fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .filter(|(name, _)| !name.is_empty())
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or("expected NAME=VALUE")
}

fn peer(text: &str) -> Result<stationer_node::network::PeerId, &'static str> {
    text.parse().map_err(
        |_| "expected a peer's name, which starts with 12D3KooW; `stationer peers` lists them",
    )
}

/// Reads one of `all` by its name.
fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl clap::builder::TypedValueParser<Value = T> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};

    PossibleValuesParser::new(all.map(name)).try_map(move |text| {
        all.into_iter().find(|item| name(*item) == text).ok_or("not one of the possible values")
    })
}
