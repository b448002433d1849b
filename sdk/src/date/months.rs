/// Each month in English, Dutch, French, German, Italian, Portuguese and Spanish.
const NAMES: [&str; 12] = [
    "january januari janvier januar jänner gennaio janeiro enero",
    "february februari février februar febbraio fevereiro febrero",
    "march maart mars märz marzo março",
    "april avril aprile abril",
    "may mei mai maggio maio mayo",
    "june juni juin giugno junho junio",
    "july juli juillet luglio julho julio",
    "august augustus août agosto",
    "september septembre settembre setembro septiembre",
    "october oktober octobre ottobre outubro octubre",
    "november novembre novembro noviembre",
    "december décembre dezember dicembre dezembro diciembre",
];

/// The month, from 1, that `word` names or abbreviates, if there is only one.
pub(super) fn number(word: &str) -> Option<u32> {
    let fits = |names: &str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word));
    let mut months = (1..).zip(NAMES).filter(|(_, names)| fits(names)).map(|(month, _)| month);
    months.next().filter(|_| months.next().is_none())
}
