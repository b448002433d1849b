//! OAI-PMH, served and harvested.
