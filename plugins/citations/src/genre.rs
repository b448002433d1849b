//! Kinds of publication.

/// A value of `dc:type`, and the types that mean it. The first of each list is written.
pub struct Genre {
    pub name: &'static str,
    pub bibtex: &'static [&'static str],
    pub ris: &'static [&'static str],
}

const fn genre(
    name: &'static str,
    bibtex: &'static [&'static str],
    ris: &'static [&'static str],
) -> Genre {
    Genre { name, bibtex, ris }
}

const GENRES: [Genre; 13] = [
    genre("Article", &["article"], &["JOUR", "EJOUR", "MGZN", "NEWS", "INPR", "Journal Article"]),
    genre("Book", &["book", "mvbook", "booklet", "collection"], &["BOOK", "EBOOK", "EDBOOK"]),
    genre("Book chapter", &["incollection", "inbook"], &["CHAP", "ECHAP"]),
    genre("Conference paper", &["inproceedings", "conference"], &["CPAPER", "CONF"]),
    genre("Dataset", &["dataset"], &["DATA"]),
    genre("Manuscript", &["unpublished"], &["UNPB", "MANSCPT"]),
    genre("Patent", &["patent"], &["PAT"]),
    genre("Periodical", &["periodical"], &["JFULL"]),
    genre("Proceedings", &["proceedings", "mvproceedings"], &["CONF"]),
    genre("Report", &["techreport", "report"], &["RPRT"]),
    genre("Software", &["software"], &["COMP"]),
    genre("Thesis", &["thesis", "phdthesis", "mastersthesis"], &["THES"]),
    genre("Web page", &["online", "www", "electronic"], &["ELEC", "WEB"]),
];

/// The genre that has `word`, in any case, among the words that `of` gives.
pub fn find(word: &str, of: fn(&Genre) -> &[&str]) -> Option<&'static Genre> {
    GENRES.iter().find(|genre| of(genre).iter().any(|known| known.eq_ignore_ascii_case(word)))
}

/// The first genre that one of a record's types names.
pub fn among(types: &[String]) -> Option<&'static Genre> {
    types.iter().find_map(|word| {
        find(word, |genre| std::slice::from_ref(&genre.name))
            .or_else(|| find(word, |genre| genre.bibtex))
            .or_else(|| find(word, |genre| genre.ris))
    })
}
