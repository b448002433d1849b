//! Components: which ones a node has, how they get there, and how they are changed.

mod bundle;
mod catalogue;
mod configure;
mod develop;
mod discover;
mod entry;
mod exchange;
mod inherit;
mod inspect;
mod install;
mod list;
mod lodge;
mod manage;
mod place;
mod provenance;
mod publish;
mod registry;
mod resolve;
mod state;
mod summary;
mod trial;

pub use bundle::MAX_BUNDLE_BYTES;
pub use catalogue::{Catalogue, Edition, Listing};
pub use configure::{Configure, Configured, LimitChanges, ScopeChanges};
pub use develop::Develop;
pub(crate) use discover::{Discovery, discover};
pub(crate) use entry::{Direction, Entry};
pub(crate) use exchange::{obtain, respond};
pub(crate) use inherit::Heir;
pub use inherit::Inherit;
pub use inspect::{Inspect, Inspection};
pub use install::{Install, Proposal, Propose};
pub use list::{FormatSummaries, FormatSummary, Formats, List, Search, Summaries};
pub(crate) use lodge::{evict, limit_lodgers, lodge, lodged, neighbours, running};
pub use manage::{Pin, Remove, RollBack};
pub(crate) use provenance::Produced;
pub use publish::{Export, Publish, Published, Sign};
pub(crate) use registry::Registry;
pub use resolve::Target;
pub(crate) use resolve::newest;
pub use state::Scope;
pub(crate) use state::State;
pub use stationer_sandbox::{Limits, Usage};
pub use summary::{Status, Summary, meaning};
pub use trial::Trial;

crate::operations![
    Catalogue, Configure, Develop, Export, Formats, Inspect, Install, List, Pin, Propose, Publish,
    Remove, RollBack, Search, Sign
];
