//! A wrong definition is refused, with its line.

/// Checks that `definition`, however it is saved, is refused on the line that holds `HERE`.
pub fn assert_refused(definition: &str, expected: &str) {
    let line = definition.lines().position(|line| line.contains("HERE")).unwrap() + 1;
    let windows = format!("\u{FEFF}{}", definition.replace('\n', "\r\n"));
    for text in [definition, &windows, &definition.replace('\n', "\r")] {
        let error = workflow::check(text).unwrap_err();
        let message = error.message();
        assert!(message.starts_with(&format!("line {line}: ")), "{message}\n{definition}");
        assert!(message.contains(expected), "{message}\n{definition}");
        assert!(text[error.place().unwrap()].contains("HERE"));
    }
}

#[test]
fn each_mistake_in_toml_is_named_with_its_line() {
    let deep = format!("if = '{}1' # HERE", "(".repeat(99));
    let long = format!("if = '{}1' # HERE", "1 + ".repeat(999));
    for (rest, expected) in [
        ("input = 'é # HERE", "not TOML"),
        ("retrys = 2 # HERE", "no key `retrys`"),
        ("retries = -1 # HERE", "from 0 to 20"),
        ("retry-wait = 'soon' # HERE", "a time"),
        ("value = 1 # HERE", "both `call` and `value`"),
        ("to = 3 # HERE", "no key `to`"),
        ("for-each = 'n' # HERE", "either `in`"),
        ("output = 1 # HERE", "goes at the top"),
        ("input = [\n1,\n'${nobody}', # HERE\n]", "is named `nobody`"),
        ("input = '${b}' # HERE", "`b` has no result here"),
        ("input = '${c}' # HERE\n[[step]]\nname = 'c'\nvalue = 1", "a later step"),
        ("input = '${a.page}' # HERE", "`a` has no `page`"),
        ("input = '${a' # HERE", "expected `}`"),
        ("if = 'a = 1' # HERE", "written `==`"),
        ("if = 'size(a)' # HERE", "no function `size`"),
        ("if = 'min(1)' # HERE", "two values"),
        (&deep, "over 32 deep"),
        (&long, "over 256 terms"),
        ("undo = { input = 1 } # HERE", "needs `call`"),
        ("[[step]]\nname = 'a' # HERE\nvalue = 1", "taken on line 2"),
        ("[[step]]\nname = 'two words' # HERE\nvalue = 1", "cannot be a name"),
        ("[[step]] # HERE\nvalue = 1", "needs `name`"),
        ("[[step]] # HERE\nname = 'c'", "needs one of call"),
        ("[inputs]\nx = 'date' # HERE", "must be \"text\""),
        (
            "[[step]]\nname = 'p'\nparallel = [{ name = 'x', value = 1 },\n{ name = 'y', value = '${x}' }] # HERE",
            "in a parallel branch",
        ),
        (
            "[[step]] # HERE\nname = 'p'\nfor-each = 'n'\nto = 9\nat-once = 64\n\
             do = [{ name = 'q', for-each = 'm', to = 9, at-once = 64, call = 'x' }]",
            "steps at once",
        ),
    ] {
        let start = "[[step]]\nname = 'a'\ncall = 'x'\n\n[[step]]\nname = 'b'\ncall = 'x'\n";
        assert_refused(&format!("{start}{rest}\n"), expected);
    }
    assert_eq!(workflow::check("").unwrap_err().message(), "line 1: a workflow needs `step`");
    assert_eq!(workflow::check(&" ".repeat(300_000)).unwrap_err().code(), "limit");
}
