//! Reads XPath.

use super::{Axis, Item, Test, XPath, functions};
use crate::bpel::tag::{Namespaces, Tag};
use crate::bpel::variable::Variables;
use crate::definition::Checked;
use crate::scanner::{Arithmetic, Operator, Parsed, Scanner, Spelling};

const SPELLING: Spelling = Spelling { equal: "=", divide: "div", remainder: "mod" };
const XML: &str = "http://www.w3.org/XML/1998/namespace";

/// Reads an element's text as an expression, whose paths start from variables.
pub fn expression(tag: &Tag<'_>, variables: &Variables) -> Checked<XPath> {
    read(tag, variables, false)
}

/// Reads a `<query>`, whose paths start from the variable or the part that it narrows.
pub fn query(tag: &Tag<'_>, variables: &Variables) -> Checked<XPath> {
    read(tag, variables, true)
}

fn read(tag: &Tag<'_>, variables: &Variables, is_query: bool) -> Checked<XPath> {
    tag.allow(&[])?;
    tag.only_child(None)?;
    let text = tag.text();
    let (scanner, namespaces) = (Scanner::new(&text), &*tag.namespaces);
    let mut parser = Parser { scanner, namespaces, variables, is_query, predicates: 0 };
    let parsed = parser.expression(0).and_then(|xpath| match parser.scanner.sees("|") {
        true => Err("the union `|` is not supported".into()),
        false => parser.scanner.end().map(|()| xpath),
    });
    parsed.map_err(|why| tag.mistake(why))
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    namespaces: &'a Namespaces,
    variables: &'a Variables,
    is_query: bool,
    /// How many predicates are open.
    predicates: usize,
}

/// A name as it is written: perhaps a prefix, and a local name or `*`.
type Written<'a> = (Option<&'a str>, &'a str);

impl<'a> Parser<'a> {
    fn expression(&mut self, least: u8) -> Parsed<XPath> {
        let mut left = self.term()?;
        while let Some((operator, power)) = self.scanner.operator(&SPELLING, least) {
            left = XPath::Binary(left.into(), operator, self.expression(power + 1)?.into());
        }
        Ok(left)
    }

    fn term(&mut self) -> Parsed<XPath> {
        self.scanner.enter()?;
        let term = if self.scanner.eat("-") {
            let (sign, times) = (XPath::Constant(Item::Number(-1.0)), Arithmetic::Multiply);
            XPath::Binary(sign.into(), Operator::Calculate(times), self.term()?.into())
        } else {
            let start = self.start()?;
            let predicates = self.predicates()?;
            self.steps(if predicates.is_empty() {
                start
            } else {
                XPath::Filter(start.into(), predicates)
            })?
        };
        self.scanner.leave();
        Ok(term)
    }

    fn start(&mut self) -> Parsed<XPath> {
        if let Some(number) = self.scanner.number()? {
            Ok(XPath::Constant(Item::Number(number)))
        } else if let Some(text) = self.scanner.quoted()? {
            Ok(XPath::Constant(Item::Text(text.into())))
        } else if self.scanner.eat("(") {
            let inner = self.expression(0)?;
            self.scanner.expect(")").map(|()| inner)
        } else if self.scanner.eat("$") {
            let written =
                self.scanner.dotted_name().ok_or_else(|| self.scanner.lacks("a variable"))?;
            let (name, part) =
                written.split_once('.').map_or((written, None), |it| (it.0, Some(it.1)));
            let variable = self.variables.find(name)?;
            variable.check_part(part)?;
            Ok(XPath::Variable(variable, part.map(String::from)))
        } else if self.is_query && self.scanner.eat("//") {
            self.step(XPath::Origin, Axis::Within)
        } else if self.is_query && self.scanner.eat("/") {
            self.step(XPath::Origin, Axis::Itself)
        } else if self.scanner.sees("/") || self.scanner.sees("@") || self.scanner.sees(".") {
            let here = self.here()?;
            self.step(here, Axis::Child)
        } else {
            match self.name("a value")? {
                (prefix, name) if !matches!(name, "text" | "node") && self.scanner.eat("(") => {
                    self.application(prefix, name)
                }
                name => {
                    let here = self.here()?;
                    self.named_step(here, Axis::Child, name)
                }
            }
        }
    }

    fn here(&self) -> Parsed<XPath> {
        if !self.is_query && self.predicates == 0 {
            return Err("a path must start from a variable, as in $name.part/child".into());
        }
        Ok(XPath::Here)
    }

    fn name(&mut self, what: &str) -> Parsed<Written<'a>> {
        let piece = |scanner: &mut Scanner<'a>| match scanner.eat("*") {
            true => Ok("*"),
            false => scanner.dotted_name().ok_or_else(|| scanner.lacks(what)),
        };
        let first = piece(&mut self.scanner)?;
        if self.scanner.sees("::") {
            return Err(format!("the axis `{first}::` is not supported"));
        }
        Ok(if self.scanner.eat(":") {
            (Some(first), piece(&mut self.scanner)?)
        } else {
            (None, first)
        })
    }

    fn application(&mut self, prefix: Option<&str>, name: &str) -> Parsed<XPath> {
        let function = functions::ALL.iter().find(|it| it.name == name && prefix.is_none());
        let function = match (function, prefix, name) {
            (Some(function), ..) => function,
            (_, None, "position") => return self.scanner.expect(")").map(|()| XPath::Position),
            (_, None, "last") => return self.scanner.expect(")").map(|()| XPath::Last),
            _ => return Err(format!("the function `{name}` is not supported")),
        };
        let mut arguments = Vec::new();
        while !self.scanner.eat(")") {
            if !arguments.is_empty() && !self.scanner.eat(",") {
                return Err(self.scanner.lacks("`,` or `)`"));
            }
            arguments.push(self.expression(0)?);
        }
        if arguments.is_empty() && function.arguments == (1..=1) {
            arguments.extend(self.here());
        }
        if !function.arguments.contains(&arguments.len()) {
            return Err(format!("`{name}` cannot take {} arguments", arguments.len()));
        }
        Ok(XPath::Apply(function, arguments))
    }

    fn steps(&mut self, mut path: XPath) -> Parsed<XPath> {
        loop {
            if self.scanner.eat("//") {
                path = XPath::Step(path.into(), Axis::Within, Test::Any, Vec::new());
            } else if !self.scanner.eat("/") {
                return Ok(path);
            }
            path = self.step(path, Axis::Child)?;
        }
    }

    fn step(&mut self, from: XPath, axis: Axis) -> Parsed<XPath> {
        self.scanner.count()?;
        if self.scanner.sees("..") {
            return Err("the step `..` is not supported".into());
        } else if self.scanner.eat(".") {
            return Ok(from);
        }
        let axis = if self.scanner.eat("@") { Axis::Attribute } else { axis };
        let name = self.name("a name")?;
        self.named_step(from, axis, name)
    }

    fn named_step(
        &mut self,
        from: XPath,
        axis: Axis,
        (prefix, local): Written<'_>,
    ) -> Parsed<XPath> {
        let test = if matches!(local, "text" | "node") && self.scanner.eat("(") {
            self.scanner.expect(")")?;
            if local == "text" { Test::Text } else { Test::Any }
        } else {
            let namespace = prefix.map(|prefix| match self.namespaces.get(prefix) {
                Some(namespace) => Ok(namespace.clone()),
                None if prefix == "xml" => Ok(XML.into()),
                None => Err(format!("the prefix `{prefix}` is not declared")),
            });
            Test::Named(namespace.transpose()?, (local != "*").then(|| local.into()))
        };
        Ok(XPath::Step(from.into(), axis, test, self.predicates()?))
    }

    fn predicates(&mut self) -> Parsed<Vec<XPath>> {
        let mut predicates = Vec::new();
        self.predicates += 1;
        while self.scanner.eat("[") {
            predicates.push(self.expression(0)?);
            self.scanner.expect("]")?;
        }
        self.predicates -= 1;
        Ok(predicates)
    }
}
