//! OAI-PMH, served and harvested.

mod harvester;
mod provider;
mod provider_corpus;
mod provider_formats;
mod provider_lists;
mod support;
