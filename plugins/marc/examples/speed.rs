//! Times `read` on ISO 2709 files, in batches as the host calls it.

use std::hint::black_box;
use std::time::Instant;

use marc::Marc;
use stationer_sdk::format::{Format, Original};
use stationer_sdk::{Options, RecordsBuilder};

const BATCH_RECORDS: usize = 256;
const ROUNDS: usize = 20;

fn main() -> std::io::Result<()> {
    let files = std::env::args().skip(1).map(std::fs::read).collect::<Result<Vec<_>, _>>()?;
    let originals: Vec<_> =
        files.iter().flat_map(|file| file.split_inclusive(|&byte| byte == 0x1d)).collect();
    let options = Options::default();
    let time = |batch: &[&[u8]]| {
        let (start, mut records) = (Instant::now(), RecordsBuilder::default());
        for bytes in batch {
            let original = Original { format: "marc", options: &options, bytes };
            records.push(|record| Marc::read(&original, record));
        }
        black_box(records.finish());
        start.elapsed().as_secs_f64()
    };
    // Each batch's best round leaves out the time that other programs took.
    let best = |batch| (0..ROUNDS).map(|_| time(batch)).fold(f64::INFINITY, f64::min);
    let seconds: f64 = originals.chunks(BATCH_RECORDS).map(best).sum();
    println!("{} records, {:.2} µs each", originals.len(), seconds * 1e6 / originals.len() as f64);
    Ok(())
}
