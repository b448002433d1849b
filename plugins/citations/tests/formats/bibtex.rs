use stationer_sdk::format::testing;

use crate::{all, read, write};

fn field(fields: &str, name: &str) -> Vec<String> {
    let records = read(format!("@misc{{a, {fields}}}")).records;
    all(&records, name).into_iter().map(String::from).collect()
}

#[test]
fn latex_is_read_as_the_text_that_it_prints() {
    for (latex, text) in [
        (r#"Dvo{\v r}\'ak, G\"{o}del, Mart\'{\i}n, \AA se"#, "Dvořák, Gödel, Martín, Åse"),
        (r"{The {DNA}} of \emph{E.~coli} --- 5\% \& ``more''", "The DNA of E. coli — 5% & “more”"),
        (r"$\alpha$-decay", "α-decay"),
        (r"US$ 5 at \url{a.org/~b--c}", "US$ 5 at a.org/~b--c"),
        (r"\frac{1}{2} \~{}", r"\frac{1}{2} ~"),
    ] {
        assert_eq!(field(&format!("title = {{{latex}}}"), "dc:title"), [text]);
    }
}

#[test]
fn names_are_divided_and_put_surname_first() {
    let names = r"author = {Ada van der Berg AND Fran\c cois Roy and Jo Gro\ss and Li, Na
        and {Maps and Charts Ltd} and others}";
    assert_eq!(
        field(names, "dc:creator"),
        ["van der Berg, Ada", "Roy, François", "Groß, Jo", "Li, Na", "Maps and Charts Ltd"]
    );
}

#[test]
fn dates_are_iso_as_far_as_that_takes_no_guess() {
    for (fields, date) in [
        ("year = 2018, month = oct", "2018-10"),
        ("year = 2018, month = {4}, day = 5", "2018-04-05"),
        ("year = 2018, month = {Spring}", "2018"),
        ("date = {2014-02-02/2014-02-07}", "2014-02-02/2014-02-07"),
        ("year = {in press}", "in press"),
    ] {
        assert_eq!(field(fields, "dc:date"), [date]);
    }
}

#[test]
fn an_original_needs_neither_its_abbreviations_nor_its_parents() {
    let records = read(
        r#"@string{press = "Harbour"}
        @inproceedings{part, title = {Tides}, crossref = {Whole}}
        @xdata{port, address = {Horta}}
        @proceedings(whole, title = {Seas}, publisher = press # " Books", xdata = {port})"#,
    )
    .records;
    assert_eq!(all(&records, "@source-id"), ["whole", "part"]);
    let (_, original) = records.iter().last().unwrap().original().unwrap();
    let alone = read(original).records;
    for (name, text) in
        [("dc:source", "Seas"), ("dc:publisher", "Harbour Books"), ("bf:place", "Horta")]
    {
        assert_eq!(all(&alone, name), [text]);
    }
}

#[test]
fn a_damaged_entry_is_skipped_and_the_next_is_read() {
    for (damaged, cause) in [
        ("@book{b, title = {{Open},", "do not match (title)"),
        ("@book{b, title = {B} year = 1}", "comma (title)"),
        ("@book{b, title = {B},", "not closed"),
        ("@book b,\n title = {B}}", "brace"),
    ] {
        let reading = read(format!("@book{{a, year = 1}}\n{damaged}\n@book{{c, year = 3}}"));
        assert_eq!(all(&reading.records, "@source-id"), ["a", "c"]);
        assert!(matches!(&*reading.skipped, [it] if it.contains(cause)), "{:?}", reading.skipped);
    }
}

#[test]
fn doubts_are_reported() {
    for fields in ["journal = jacm", "crossref = {gone}", "title = {A}},\n year = 1"] {
        assert_eq!(read(format!("@book{{a, {fields}}}")).warnings.len(), 1, "{fields}");
    }
}

#[test]
fn runaway_abbreviations_and_circular_parents_end() {
    let doubling = "@string{a = a # a}\n".repeat(40);
    let reading = read(format!(
        "@string{{a = {{x}}}}\n{doubling}@book{{b, crossref = {{c}}}}\n@book{{c, crossref = {{b}}}}"
    ));
    assert!(reading.skipped[0].contains("1 MiB"));
    assert_eq!(reading.records.iter().len(), 2);
}

#[test]
fn an_entry_is_written_as_it_came_and_an_edit_keeps_its_other_fields() {
    let file = "@Book{a,   title=\"Old\", subtitle={Gone}, month=oct, shelf={\\bf 4}}\n\n";
    let records = read(file).records;
    assert_eq!(write(&records, "bibtex"), file);
    assert_eq!(
        write(&testing::edit(&records, "dc:title", &["100% }"]), "bibtex"),
        "@book{a,\n  title = {100\\% \\textbraceright{}},\n  month = oct,\n  shelf = {\\bf 4},\n}\n\n"
    );
}
