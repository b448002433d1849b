//! What a strategy asks of the nodes.

use anyhow::Result;
use stationer_sandbox::Component;

use super::archive::{Archive, NODES};

/// Means over the runs.
#[derive(Default)]
pub struct Cost {
    pub copies_per_object: f64,
    /// The share of the objects that each node holds.
    pub loads: [f64; NODES.len()],
    /// The greatest load, over the mean load.
    pub peak: f64,
    /// The loads' standard deviation, over their mean.
    pub variation: f64,
    /// With limited room: the objects before the first whose target cannot be met.
    pub stored: f64,
    /// The share of all room that is in use by then.
    pub room_used: f64,
}

impl Cost {
    /// Each run stores `objects` with unlimited room, and then fills empty nodes of `capacity`.
    pub fn of(strategy: &Component, objects: usize, capacity: usize, runs: usize) -> Result<Self> {
        let (mut cost, weight, nodes) = (Self::default(), 1.0 / runs as f64, NODES.len() as f64);
        for seed in 0..runs as u64 {
            let mut archive = Archive::new(strategy, usize::MAX, seed);
            archive.store(objects)?;
            let loads = archive.loads().map(|it| it as f64 / objects as f64);
            let mean = loads.iter().sum::<f64>() / nodes;
            let variance = loads.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / nodes;
            cost.copies_per_object += weight * archive.copies_made as f64 / objects as f64;
            cost.loads.iter_mut().zip(loads).for_each(|(sum, it)| *sum += weight * it);
            cost.peak += weight * loads.into_iter().fold(0.0, f64::max) / mean;
            cost.variation += weight * variance.sqrt() / mean;

            let (mut archive, mut used) = (Archive::new(strategy, capacity, seed), 0);
            while archive.try_store()? {
                cost.stored += weight;
                used = archive.loads().iter().sum();
            }
            cost.room_used += weight * used as f64 / (nodes * capacity as f64);
        }
        Ok(cost)
    }
}
