//! The categories that services are browsed by.

use crate::error::listed;
use crate::{Error, Result};

/// Where an operation goes that states no category, or an unknown one.
const OTHERWISE: &str = "Application";

/// Each category's path. One comes before those within it.
pub(super) const CATEGORIES: [&str; 10] = [
    "Business",
    "Enterprise",
    OTHERWISE,
    "Infrastructure",
    "Infrastructure/Storage and Indexing",
    "Infrastructure/Security",
    "Infrastructure/Document Processing",
    "Infrastructure/Document Processing/Textual",
    "Infrastructure/Document Processing/Imaging",
    "Infrastructure/Document Processing/Multimedia",
];

/// The narrowest category that the path `stated` lies in.
pub(super) fn place(stated: &str) -> &'static str {
    CATEGORIES.into_iter().rfind(|category| contains(category, stated)).unwrap_or(OTHERWISE)
}

/// The category that a user means, by its path or by the end of that.
pub(crate) fn named(name: &str) -> Result<&'static str> {
    let ending = format!("/{}", name.trim().trim_matches('/').to_lowercase());
    let is_meant = |category: &&str| format!("/{}", category.to_lowercase()).ends_with(&ending);
    CATEGORIES.into_iter().find(is_meant).ok_or_else(|| {
        let known = listed(CATEGORIES.map(|it| it.rsplit('/').next().unwrap_or(it)));
        Error::not_found(format!("there is no category {name:.100?}; there are {known}"))
    })
}

/// Whether `path` is `category`, or lies within it.
pub(super) fn contains(category: &str, path: &str) -> bool {
    let mut levels = path.split('/').map(str::trim);
    category.split('/').all(|level| levels.next().is_some_and(|it| it.eq_ignore_ascii_case(level)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stated_category_has_a_place() {
        assert_eq!(place("infrastructure / security/Hashing"), "Infrastructure/Security");
        assert_eq!(place("Infrastructure/Plumbing"), "Infrastructure");
        assert_eq!([place(""), place("Businesses")], ["Application"; 2]);
        assert_eq!(CATEGORIES.map(place), CATEGORIES);
    }
}
