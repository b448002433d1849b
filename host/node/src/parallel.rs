//! Sharing a list's work among the cores.

use std::sync::LazyLock;
use std::thread;

use crate::Result;

/// Less than this is not worth a thread.
const MIN_SHARE: usize = 48;
const MAX_THREADS: usize = 4;

static THREADS: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS));

/// Gives each thread a run of `items`, and joins what they make of them, in order.
pub(crate) fn in_parallel<T: Send, U: Send>(
    mut items: Vec<T>,
    work: impl Fn(Vec<T>) -> Result<Vec<U>> + Sync,
) -> Result<Vec<U>> {
    let threads = (items.len() / MIN_SHARE).clamp(1, *THREADS);
    let (share, work) = (items.len() / threads, &work);
    thread::scope(|scope| {
        let spawn = |thread| {
            let run = items.split_off(thread * share);
            scope.spawn(move || work(run))
        };
        let later: Vec<_> = (1..threads).rev().map(spawn).collect();
        let mut all = work(items)?;
        for run in later.into_iter().rev() {
            all.extend(run.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok(all)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_kept_at_any_length() {
        for length in [0, 1, 95, 96, 97, 1001] {
            let items: Vec<_> = (0..length).collect();
            assert_eq!(in_parallel(items.clone(), Ok).unwrap(), items);
        }
    }
}
