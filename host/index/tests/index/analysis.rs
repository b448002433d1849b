use crate::support::{Library, keywords, wildcard, words};

/// Checks that every text of a group finds all of that group and nothing else.
fn assert_groups(groups: &[&[&str]]) {
    let library = Library::titled(&groups.concat());
    let mut first = 0;
    for group in groups {
        let members: Vec<usize> = (first..first + group.len()).collect();
        for text in *group {
            assert_eq!(library.found(keywords(text)), members, "{text}");
        }
        first += group.len();
    }
}

#[test]
fn case_accents_and_unicode_forms_fold() {
    assert_groups(&[
        &["Dvořák", "Dvor\u{30c}a\u{301}k", "DVORAK", "Ｄｖｏｒａｋ"],
        &["Straße", "STRASSE", "STRAẞE"],
        &["Søren Łódź Æsop Đorđe Œuvre", "soren lodz aesop dorde oeuvre"],
        &["İstanbul ırmak", "istanbul Irmak"],
        &["ﬁnance", "finance", "fi\u{ad}nance"],
        &["Rossii\u{fe20}a\u{fe21}", "Rossii\u{361}a", "Rossiia"],
        &["Gorʹkiĭ", "Gor'kii", "Gorkii"],
        &["Qurʼān", "Qur’an", "Quran"],
        &["Οδυσσεύς", "ΟΔΥΣΣΕΥΣ"],
        &["Ёлка", "елка"],
        &["שָׁלוֹם", "שלום"],
        &["كِتَاب ١٩٩٠", "كتـاب 1990"],
        &["Java™", "java"],
    ]);
}

#[test]
fn marks_that_make_another_letter_are_kept() {
    assert_groups(&[
        &["किताब"],
        &["कताब"],
        &["\u{95b}रा", "\u{91c}\u{93c}रा"],
        &["ガス", "カ\u{3099}ス", "ｶﾞｽ"],
        &["カス"],
        &["กิน"],
        &["กน"],
        &["한글", "\u{1112}\u{1161}\u{11ab}\u{1100}\u{1173}\u{11af}"],
        &["하그"],
    ]);
}

#[test]
fn unspaced_scripts_match_any_substring() {
    let titles = ["中国图书馆分类法与数字图书馆的历史研究", "ห้องสมุดแห่งชาติ", "도서관의 역사"];
    let library = Library::titled(&titles);
    for (number, title) in titles.iter().enumerate() {
        let chars: Vec<char> = title.chars().filter(|c| *c != ' ').collect();
        for part in [1, 2, 3, chars.len()].into_iter().flat_map(|length| chars.windows(length)) {
            assert_eq!(library.found(keywords(&String::from_iter(part))), [number], "{part:?}");
        }
    }
    assert_eq!(library.found(keywords("书图")), [0; 0]);
    assert_eq!(library.found(wildcard("*图书*")), [0]);
    assert_eq!(library.found(wildcard("图?馆")), [0]);
}

#[test]
fn a_word_with_an_apostrophe_is_found_by_its_parts() {
    let library = Library::titled(&["L’histoire de France", "Shakespeare's sonnets"]);
    assert_eq!(library.found(keywords("histoire de france")), [0]);
    assert_eq!(library.found(keywords("l'histoire")), [0]);
    assert_eq!(library.found(keywords("shakespeare sonnets")), [1]);
    assert_eq!(library.found(keywords("s")), [0; 0]);
}

#[test]
fn long_words_are_kept_whole() {
    let (long, longer) = ("ж".repeat(5_000), "a".repeat(70_000));
    let library = Library::titled(&[&format!("{long}а"), &format!("{long}б"), &longer]);
    assert_eq!(library.found(keywords(&format!("{long}б"))), [1]);
    assert_eq!(library.found(wildcard("aaa*")), [2]);
}

#[test]
fn the_forms_of_a_standard_number_find_each_other() {
    assert_groups(&[
        &["0-306-40615-2", "0306406152", "978-0-306-40615-7", "9780306406157", "978–0306406157"],
        &["0-8044-2957-X", "080442957x", "9780804429573"],
        // Misprints: a wrong check digit, and a digit too few.
        &["0-19-852663-7", "0198526637"],
        &["978-3-16-14841-0", "978316148410"],
        &["0378-5955", "03785955"],
        &["2434-561X", "2434561x"],
    ]);
}

#[test]
fn an_isbn_is_found_in_any_field_and_inside_a_phrase() {
    let library = Library::of(&[
        "~marc:020.a=0-306-40615-2 (pbk.)",
        "dc:description=Reprint of ISBN 0306406152 with a preface, 1914-1918",
    ]);
    assert_eq!(library.found(words("marc:020", "9780306406157 pbk")), [0]);
    assert_eq!(library.found(keywords("isbn 978-0-306-40615-7 with")), [1]);
    assert_eq!(library.found(wildcard("0-306-4*")), [1]);
    assert_eq!(library.found(keywords("1918")), [1]);
}
