//! A set is a collection. A `setSpec` allows fewer characters than a collection's name, so each
//! other byte is written as `~` and two hexadecimal digits.

use data_encoding::HEXUPPER;

pub fn spec(collection: &str) -> String {
    let mut spec = String::with_capacity(collection.len());
    for byte in collection.bytes() {
        if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
            spec.push(byte.into());
        } else {
            spec.push('~');
            HEXUPPER.encode_append(&[byte], &mut spec);
        }
    }
    spec
}

/// The name that has this `setSpec`, if any has.
pub fn collection(set: &str) -> Option<String> {
    let mut parts = set.as_bytes().split(|&byte| byte == b'~');
    let mut name = parts.next()?.to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2)?;
        name.extend(HEXUPPER.decode(digits).ok()?);
        name.extend(rest);
    }
    String::from_utf8(name).ok().filter(|name| spec(name) == set)
}
