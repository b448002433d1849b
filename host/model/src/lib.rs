//! Records, identifiers, manifests and plans: plain data, no I/O.

/// Lets serde store types as their `Display` and `FromStr` have them.
macro_rules! stored_as_text {
    ($($name:ident),+) => {$(
        #[allow(clippy::infallible_try_from, reason = "some of the types take any text")]
        impl TryFrom<String> for $name {
            type Error = <Self as std::str::FromStr>::Err;

            fn try_from(text: String) -> Result<Self, Self::Error> {
                text.parse()
            }
        }

        impl From<$name> for String {
            fn from(value: $name) -> Self {
                value.to_string()
            }
        }
    )+};
}

mod component;
mod fields;
mod id;
pub mod manifest;
mod name;
mod outline;
mod part;
mod record;
pub mod restriction;
mod scheme;
pub mod vocabulary;

pub use component::{Description, DescriptionError, MAX_COMPONENT_BYTES, WIT_VERSION};
pub use fields::{Field, Fields, FieldsError, Flags};
pub use id::{
    CollectionId, CommunityId, Digest, Hasher, Lineage, ParseIdError, ProposalId, RecordId, Salt,
};
pub use name::{InvalidName, Name};
pub use outline::{Address, InvalidPath, Outline, Subpath};
pub use part::{Conflict, Origin, Part, Value};
pub use record::{Attachment, Options, Original, Record};
pub use scheme::{FieldRule, Scheme, ValueKind, Violation};
pub use stationer_plan as plan;
