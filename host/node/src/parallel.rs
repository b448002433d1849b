//! Sharing a few milliseconds of work among the cores.
//!
//! The threads are kept, because a new one starts on its parent's core and is moved too late to help.

use std::sync::LazyLock;

use parking_lot::Mutex;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Result;

/// A thread takes this many neighbouring items at a time.
const RUN: usize = 42;
const MAX_HELPERS: usize = 3;

static POOL: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().thread_name(|_| "worker".into()).build().ok());

/// Gives what `work` makes of each of `items`, in order. Each thread has a state from `start`.
pub(crate) fn in_parallel<T: Send, S, U: Send>(
    items: Vec<T>,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let wanted = (items.len() / (2 * RUN)).min(MAX_HELPERS);
    let (waiting, done) = (Mutex::new(items.into_iter().enumerate()), Mutex::new(Vec::new()));
    let take_part = || {
        let mut state = start();
        let next_run = || Some(waiting.lock().by_ref().take(RUN).collect::<Vec<_>>());
        for run in std::iter::from_fn(next_run).take_while(|run| !run.is_empty()) {
            let first = run[0].0;
            let made: Result<Vec<_>> =
                run.into_iter().map(|(_, item)| work(&mut state, item)).collect();
            if made.is_err() {
                waiting.lock().by_ref().for_each(drop);
            }
            done.lock().push((first, made));
        }
    };
    match (wanted > 0).then(|| POOL.as_ref()).flatten() {
        Some(pool) => pool.in_place_scope(|scope| {
            (0..wanted.min(pool.current_num_threads() - 1))
                .for_each(|_| scope.spawn(|_| take_part()));
            take_part();
        }),
        None => take_part(),
    }
    let mut runs = done.into_inner();
    runs.sort_by_key(|(first, _)| *first);
    let runs = runs.into_iter().map(|(_, made)| made).collect::<Result<Vec<_>>>()?;
    Ok(runs.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn the_order_is_kept_at_any_length_and_an_error_is_not_lost() {
        for length in [0, 1, 83, 84, 85, 1001] {
            let items: Vec<_> = (0..length).collect();
            assert_eq!(in_parallel(items.clone(), || (), |(), item| Ok(item)).unwrap(), items);
        }
        let fail =
            |(): &mut (), item| if item == 700 { Err(Error::failed(item)) } else { Ok(item) };
        assert_eq!(in_parallel((0..1001).collect(), || (), fail).unwrap_err().message, "700");
    }
}
