//! Text into tokens. What typesetting makes of quotes, carets and minus signs is read as meant.

use stationer_sdk::{Error, Result};

use super::Place;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    /// A variable, a local predicate, `true` or `false`.
    Word(String),
    /// A prefix and a local name, either of which may be empty.
    Prefixed(String, String),
    Iri(String),
    Text(String),
    Number(String),
    /// `@prefix` or a language tag, without the `@`.
    At(String),
    Sign(&'static str),
    End,
}

/// Each spelling and the sign that it stands for, longer ones first.
const SIGNS: [(&str, &str); 16] = [
    (":-", ":-"),
    (":−", ":-"),
    ("?-", "?-"),
    ("?−", "?-"),
    ("^^", "^^"),
    ("ˆˆ", "^^"),
    ("?", "?"),
    ("(", "("),
    (")", ")"),
    (",", ","),
    (".", "."),
    ("*", "*"),
    ("∗", "*"),
    ("-", "-"),
    ("−", "-"),
    ("–", "-"),
];

/// Each opening quote and those that close it, longer ones first.
const QUOTES: [(&str, &[&str]); 9] = [
    ("\"\"\"", &["\"\"\""]),
    ("'''", &["'''"]),
    ("\"", &["\""]),
    ("'", &["'"]),
    ("“", &["”"]),
    ("”", &["”"]),
    ("„", &["“", "”"]),
    ("‘", &["’"]),
    ("’", &["’"]),
];

/// All the tokens of `text`. The last is [`Token::End`].
pub fn tokens(text: &str) -> Result<Vec<(Token, Place)>> {
    let mut lexer = Lexer { text, at: 0 };
    let mut tokens = Vec::new();
    let mut end = 0;
    while let Some(first) = lexer.skip_blanks() {
        let start = lexer.at;
        let token = lexer.token(first)?;
        end = lexer.at;
        tokens.push((token, start..end));
    }
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|char| !fits(char)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn next_char(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|char| self.at += char.len_utf8())
    }

    /// Passes over white space and comments, and shows the next character.
    fn skip_blanks(&mut self) -> Option<char> {
        loop {
            self.take_while(|char| char.is_whitespace() || matches!(char, '\u{feff}' | '\u{200b}'));
            if !self.rest().starts_with(['#', '%']) {
                return self.rest().chars().next();
            }
            self.take_while(|char| !matches!(char, '\n' | '\r'));
        }
    }

    fn token(&mut self, first: char) -> Result<Token> {
        let start = self.at;
        if let Some(number) = self.number() {
            Ok(Token::Number(number))
        } else if let Some((_, sign)) = SIGNS.iter().find(|(spelling, _)| self.eat(spelling)) {
            Ok(Token::Sign(sign))
        } else if let Some((_, closers)) = QUOTES.iter().find(|(opener, _)| self.eat(opener)) {
            self.quoted(start, closers).map(Token::Text)
        } else if self.eat("<") {
            let iri = self.take_while(|char| char != '>' && !char.is_whitespace());
            if !self.eat(">") {
                let message = "this `<` starts an IRI that has a space or no `>`; to compare, \
                               write qel:lessThan(A, B)";
                return Err(Error::new(message).at(start..self.at));
            }
            Ok(Token::Iri(iri.into()))
        } else if self.eat("@") {
            Ok(Token::At(self.take_while(is_name).replace('ﬁ', "fi")))
        } else if first.is_alphabetic() || matches!(first, '_' | ':') {
            Ok(self.name())
        } else {
            let hint = match first {
                '=' | '>' | '!' => "; compare with qel:equals, qel:lessThan or qel:greaterThan",
                ';' | '|' => "; for alternatives, write several rules with one head",
                '{' => "; for SPARQL, choose the language sparql",
                _ => "",
            };
            let message = format!("{first:?} (U+{:04X}) has no meaning here{hint}", first as u32);
            Err(Error::new(message).at(start..start + first.len_utf8()))
        }
    }

    fn number(&mut self) -> Option<String> {
        let start = self.at;
        if !["", "-", "−", "+"].iter().any(|lead| self.digits_after(lead)) {
            return None;
        }
        self.digits_after(".");
        ["e", "e-", "e+", "E", "E-", "E+"].iter().find(|lead| self.digits_after(lead));
        Some(self.text[start..self.at].replace('−', "-"))
    }

    /// Takes `lead` and the digits after it, if there are any.
    fn digits_after(&mut self, lead: &str) -> bool {
        let is_digit = |char: char| char.is_ascii_digit();
        let found = self.rest().strip_prefix(lead).is_some_and(|rest| rest.starts_with(is_digit));
        if found {
            self.at += lead.len();
            self.take_while(is_digit);
        }
        found
    }

    fn name(&mut self) -> Token {
        let word = self.take_while(is_name);
        if self.rest().starts_with(":-") || !self.eat(":") {
            return Token::Word(word.into());
        }
        let run = self.take_while(|char| is_name(char) || matches!(char, '.' | ':' | '%'));
        // A dot at the end belongs to the statement.
        let local = run.trim_end_matches('.');
        self.at -= run.len() - local.len();
        Token::Prefixed(word.into(), local.into())
    }

    fn quoted(&mut self, start: usize, closers: &[&str]) -> Result<String> {
        let opener = start..self.at;
        let is_long = self.text[opener.clone()].chars().count() == 3;
        let mut text = String::new();
        while !closers.iter().any(|closer| self.eat(closer)) {
            match self.next_char() {
                Some('\\') => self.escape(&mut text)?,
                Some(char) if is_long || !matches!(char, '\n' | '\r') => text.push(char),
                _ => {
                    let message = format!("this text has no closing {}", closers[0]);
                    return Err(Error::new(message).at(opener));
                }
            }
        }
        Ok(text)
    }

    fn escape(&mut self, text: &mut String) -> Result<()> {
        let start = self.at - 1;
        let meant = match self.next_char() {
            Some('t') => Some('\t'),
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('b') => Some('\u{8}'),
            Some('f') => Some('\u{c}'),
            Some('u') => self.code_point(4),
            Some('U') => self.code_point(8),
            Some(wildcard @ ('%' | '_')) => {
                // The backslash is for `qel:like` to read.
                text.push('\\');
                Some(wildcard)
            }
            other => other.filter(|char| matches!(char, '"' | '\'' | '\\')),
        };
        let unknown = || Error::new("this is no escape; write a backslash as \\\\");
        text.push(meant.ok_or_else(|| unknown().at(start..self.at))?);
        Ok(())
    }

    fn code_point(&mut self, length: usize) -> Option<char> {
        let digits = self.rest().get(..length).filter(|digits| !digits.starts_with('+'))?;
        self.at += length;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }
}

fn is_name(char: char) -> bool {
    // U+02C6, a typeset caret, counts as a letter.
    (char.is_alphanumeric() && char != 'ˆ') || matches!(char, '_' | '-' | '\u{300}'..='\u{36f}')
}
