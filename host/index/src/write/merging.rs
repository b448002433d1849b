//! Which segments are merged.

use tantivy::SegmentMeta;
use tantivy::indexer::{LogMergePolicy, MergeCandidate, MergePolicy};

const SEGMENTS_PER_MERGE: usize = 10;
const SMALLEST_TIER_RECORDS: u32 = 100;
const TIER_SPAN_DOUBLINGS: f64 = 3.0;
const MAX_DELETED_SHARE: f32 = 0.3;

/// A merge has all its segments in memory, so larger ones than this are not merged with others.
const LARGE_RECORDS: u32 = 10_000;

/// Merges ten small segments of about one size at a time, so single edits do not pile up. A large
/// one is rewritten alone, once much of it is deleted.
#[derive(Debug)]
pub(super) struct Merging(LogMergePolicy);

impl Merging {
    pub fn new() -> Self {
        let mut small = LogMergePolicy::default();
        small.set_min_num_segments(SEGMENTS_PER_MERGE);
        small.set_min_layer_size(SMALLEST_TIER_RECORDS);
        small.set_level_log_size(TIER_SPAN_DOUBLINGS);
        small.set_del_docs_ratio_before_merge(MAX_DELETED_SHARE);
        small.set_max_docs_before_merge(LARGE_RECORDS as usize);
        Self(small)
    }
}

impl MergePolicy for Merging {
    fn compute_merge_candidates(&self, segments: &[SegmentMeta]) -> Vec<MergeCandidate> {
        let (large, small): (Vec<_>, Vec<_>) =
            segments.iter().cloned().partition(|segment| segment.num_docs() > LARGE_RECORDS);
        let is_hollow = |segment: &&SegmentMeta| {
            segment.num_deleted_docs() as f32 > segment.max_doc() as f32 * MAX_DELETED_SHARE
        };
        let rewrites =
            large.iter().filter(is_hollow).map(|segment| MergeCandidate(vec![segment.id()]));
        rewrites.chain(self.0.compute_merge_candidates(&small)).collect()
    }
}
