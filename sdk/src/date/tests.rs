use proptest::prelude::*;

use super::*;
use crate::text::tests::seeded;

fn assert_gives(expected: &str, written: &[&str]) {
    for text in written {
        assert_eq!(normalise(text).as_deref(), Some(expected), "{text}");
    }
}

#[test]
fn hedges_and_brackets_leave_the_year() {
    assert_gives("1998", &["c1998", "[1998?]", "ca. 1998", "©1998.", "1998, c1997", "[c1998]"]);
    assert_gives("1998", &["1989 [i.e. 1998]", "circa 1998", "[19]98"]);
}

#[test]
fn days_are_read_in_words_and_numbers() {
    assert_gives("2020-04-03", &["April 3, 2020", "3 Apr. 2020", "03.04.2020", "2020/4/3"]);
    assert_gives(
        "2020-04-03",
        &["Fri, 03 Apr 2020", "3 de abril de 2020", "20200403", "3rd April 2020"],
    );
    assert_gives("2024-12-25", &["25/12/2024", "12/25/2024"]);
    assert_gives("2020-03", &["März 2020", "3/2020", "2020-3"]);
    assert_gives("2020-04-03T10:30:00", &["2020-04-03 10:30:00"]);
}

#[test]
fn ranges_and_periods_become_intervals() {
    assert_gives("1990/1995", &["1990-1995", "1990–95", "[between 1990 and 1995]", "c1990-c1995"]);
    assert_gives("1900/1999", &["19--", "[19--?]", "19uu"]);
    assert_gives("1990/1999", &["199-", "1990s"]);
    assert_gives("1990/..", &["1990-"]);
    assert_gives("1990/1991", &["1990/91"]);
    assert_gives("2020-03/2020-05", &["March 2020 - May 2020"]);
}

#[test]
fn nothing_is_guessed() {
    assert_gives("2024", &["01/02/2024", "1-2-2024"]);
    assert_gives("2001", &["2001/02"]);
    let unclear = [
        "",
        "n.d.",
        "1/2/24",
        "[1923 or 1924]",
        "31.02.2020",
        "1900s",
        "1995-1990",
        "-0500",
        "jui 2020",
    ];
    for text in unclear.into_iter().chain(["before 1900", "2020-13-01", "1200 BC"]) {
        assert_eq!(normalise(text), None, "{text}");
    }
}

#[test]
fn iso_dates_stay_as_they_are() {
    for text in
        ["1998", "2001-05", "2020-02-29", "2020-04-03T10:30:00+02:00", "1990/1995", "../1900"]
    {
        assert!(is_iso(text), "{text}");
        assert_gives(text, &[text]);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_result_is_iso(text in "(c|\\[|19|20|0|3|12|-|/|\\.| |May|é|s|\\?){0,9}") {
        prop_assert!(normalise(&text).is_none_or(|date| is_iso(&date)));
    }
}
