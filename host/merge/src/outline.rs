//! Merging nested collections and schemes.

use stationer_model::{Outline, Subpath};

/// Our outline with their changes since `base`. Where both changed a scheme, theirs holds, since
/// it is what a proposal will be checked against. A nested collection that they removed stays if
/// `is_in_use` says so.
pub fn merge_outlines(
    [base, ours, theirs]: [&Outline; 3],
    is_in_use: impl Fn(&Subpath) -> bool,
) -> Outline {
    let mut merged = Outline { schemes: ours.schemes.clone(), ..Outline::default() };
    let kept = ours.nested.iter().filter(|it| theirs.has(it) || !base.has(it) || is_in_use(it));
    kept.chain(theirs.nested.difference(&base.nested)).for_each(|path| merged.nest(path));
    for path in base.schemes.keys().chain(theirs.schemes.keys()) {
        match theirs.schemes.get(path) {
            scheme if scheme == base.schemes.get(path) => {}
            Some(scheme) => {
                merged.nest(path);
                merged.schemes.insert(path.clone(), scheme.clone());
            }
            None => _ = merged.schemes.remove(path),
        }
    }
    merged.schemes.retain(|path, _| path.is_top() || merged.nested.contains(path));
    merged
}
