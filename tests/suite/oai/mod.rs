//! OAI-PMH, served and harvested.

pub mod harvester;
mod provider;
mod provider_corpus;
mod provider_formats;
mod provider_lists;
pub mod support;
