//! Records, identifiers, manifests and plans: plain data, no I/O.

mod component;
mod fields;
mod id;
pub mod manifest;
mod name;
mod record;
pub mod restriction;
pub mod vocabulary;

pub use component::{Description, DescriptionError, MAX_COMPONENT_BYTES, WIT_VERSION};
pub use fields::{Field, Fields, FieldsError, Flags};
pub use id::{CollectionId, CommunityId, Digest, Hasher, Lineage, ParseIdError, RecordId, Salt};
pub use name::{InvalidName, Name};
pub use record::{Attachment, Options, Original, Record};
pub use stationer_plan as plan;
