//! The text of tag files, as tools and people write it.

use percent_encoding::percent_decode_str;

use crate::listing::lines;

/// Whether a file of this name lists tag files rather than the payload, and by which algorithm.
pub(super) fn manifest(name: &str) -> Option<(bool, &str)> {
    let rest = name.strip_prefix("tag");
    let algorithm = rest.unwrap_or(name).strip_prefix("manifest-")?.strip_suffix(".txt")?;
    (!algorithm.contains('/')).then_some((rest.is_some(), algorithm))
}

/// The first value of `label`, in any case. An indented line only continues the one before.
pub(super) fn value<'a>(text: &'a str, label: &str) -> Option<&'a str> {
    let pairs = lines(text).filter_map(|(_, line)| line.split_once(':'));
    let mut values = pairs.filter(|(found, _)| found.trim_end().eq_ignore_ascii_case(label));
    values.next().map(|(_, value)| value.trim())
}

/// The digest and the path on a line of a manifest.
pub(super) fn entry(line: &str) -> Option<(&str, &str)> {
    let (digest, path) = line.trim_start().split_once([' ', '\t'])?;
    let path = path.trim_start_matches([' ', '\t']);
    // `md5sum --binary` marks each path.
    let path = path.strip_prefix('*').unwrap_or(path);
    let path = path.strip_prefix("./").unwrap_or(path);
    (digest.bytes().all(|byte| byte.is_ascii_hexdigit()) && !path.is_empty())
        .then_some((digest, path))
}

/// What a listed path may mean, the likeliest first. Version 1.0 encodes `%` and line breaks, many
/// tools only line breaks, and some all that a URL would.
pub(super) fn readings(path: &str, encodes_percent: bool) -> impl Iterator<Item = String> {
    let unbroken = move || {
        let escapes = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r")];
        escapes.iter().fold(path.to_owned(), |path, (from, to)| path.replace(from, to))
    };
    (0..6).filter_map(move |attempt| match attempt {
        0 => encodes_percent.then(|| unbroken().replace("%25", "%")),
        1 => Some(path.into()),
        2 => Some(unbroken()),
        3 => percent_decode_str(path).decode_utf8().ok().map(Into::into),
        4 => Some(path.trim_end().into()),
        _ => Some(path.replace('\\', "/")),
    })
}
