//! Citations name their language in English, or as LaTeX's babel does.

const CODES: [(&str, &str); 24] = [
    ("american", "en"),
    ("arabic", "ar"),
    ("british", "en"),
    ("chinese", "zh"),
    ("czech", "cs"),
    ("danish", "da"),
    ("dutch", "nl"),
    ("english", "en"),
    ("finnish", "fi"),
    ("french", "fr"),
    ("german", "de"),
    ("hungarian", "hu"),
    ("italian", "it"),
    ("japanese", "ja"),
    ("korean", "ko"),
    ("latin", "la"),
    ("ngerman", "de"),
    ("norwegian", "no"),
    ("polish", "pl"),
    ("portuguese", "pt"),
    ("russian", "ru"),
    ("spanish", "es"),
    ("swedish", "sv"),
    ("turkish", "tr"),
];

/// The ISO 639 code of a language's name, or else the name.
pub fn code(name: &str) -> &str {
    CODES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map_or(name, |(_, code)| code)
}
