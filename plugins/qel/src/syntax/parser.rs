//! Tokens into rules and a query. The grammar has no nesting, so nothing here recurses.

use std::collections::HashMap;

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode};
use stationer_sdk::{Error, Result};

use super::lexer::{Token, tokens};
use super::{Argument, Atom, Clause, Document, Name, Place, QEL};
use crate::limits::TEXT_BYTES;

/// Reads `text`, in which `prefixes` need no declaration.
pub fn parse(text: &str, prefixes: HashMap<String, String>) -> Result<Document> {
    if text.len() > TEXT_BYTES {
        return Err(Error::limit(format!(
            "the query has {} bytes, and may have {TEXT_BYTES}; import its facts as RDF instead",
            text.len()
        )));
    }
    Parser { text, tokens: tokens(text)?, at: 0, prefixes }.document()
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Place)>,
    at: usize,
    prefixes: HashMap<String, String>,
}

impl Parser<'_> {
    fn token(&self) -> &Token {
        &self.tokens[self.at].0
    }

    fn place(&self) -> Place {
        self.tokens[self.at].1.clone()
    }

    /// Where the last token that was taken ends.
    fn end(&self) -> usize {
        self.tokens[..self.at].last().map_or(0, |(_, place)| place.end)
    }

    fn eat(&mut self, sign: &'static str) -> bool {
        let found = *self.token() == Token::Sign(sign);
        self.at += usize::from(found);
        found
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.token() {
            Token::End => "the end of the query".into(),
            _ => format!("`{:.40}`", &self.text[self.place()]),
        };
        Error::new(format!("expected {what}, but found {found}")).at(self.place())
    }

    fn document(mut self) -> Result<Document> {
        let mut rules = Vec::new();
        let mut query = None;
        while *self.token() != Token::End {
            if matches!(self.token(), Token::At(_)) {
                self.prefix()?;
                continue;
            }
            match self.statement()? {
                Statement::Rule(rule) => {
                    self.finish(true)?;
                    rules.push(rule);
                }
                Statement::Query(second) if query.is_some() => {
                    let message = "this is a second query, and there may be only one; is a comma \
                                   or `:-` missing before it, or has a fact a variable?";
                    return Err(Error::new(message).at(second.head.place));
                }
                Statement::Query(first) => {
                    self.finish(false)?;
                    query = Some(first);
                }
            }
        }
        let query = query.ok_or_else(|| self.expected("a query, such as `?- dc:title(X, T)`"))?;
        Ok(Document { rules, query })
    }

    /// Takes the end of a statement. A new line does not end a query, lest a missing comma should
    /// turn the rest of it into facts.
    fn finish(&mut self, or_new_line: bool) -> Result<()> {
        let new_line = self.text[self.end()..self.place().start].contains(['\n', '\r']);
        if self.eat(".") || *self.token() == Token::End || (or_new_line && new_line) {
            return Ok(());
        }
        Err(self.expected("`,` or `.`"))
    }

    fn prefix(&mut self) -> Result<()> {
        if *self.token() != Token::At("prefix".into()) {
            return Err(self.expected("`@prefix`"));
        }
        self.at += 1;
        let prefix = match self.token() {
            Token::Prefixed(prefix, local) if local.is_empty() => prefix.clone(),
            _ => return Err(self.expected("a prefix and its colon, such as `ex:`")),
        };
        self.at += 1;
        let Token::Iri(namespace) = self.token() else {
            return Err(self.expected("a namespace, such as `<http://example.org/>`"));
        };
        self.prefixes.insert(prefix, self.iri(namespace)?.into_string());
        self.at += 1;
        self.eat(".");
        Ok(())
    }

    fn statement(&mut self) -> Result<Statement> {
        let start = self.place();
        if self.eat("?-") {
            return Ok(query(None, self.body()?, start));
        }
        if self.eat("?") {
            let columns = self.arguments()?;
            if !self.eat(":-") && !self.eat("-") {
                return Err(self.expected("`:-`"));
            }
            return Ok(query(Some(columns), self.body()?, start));
        }
        let mut atoms = self.body()?;
        if let [atom] = &atoms[..] {
            if self.eat(":-") {
                return Ok(Statement::Rule(Clause { head: atoms.remove(0), body: self.body()? }));
            }
            let is_ground =
                atom.arguments.iter().all(|(it, _)| matches!(it, Argument::Constant(_)));
            if is_ground && !matches!(atom.name, Name::BuiltIn(_)) {
                return Ok(Statement::Rule(Clause { head: atoms.remove(0), body: atoms }));
            }
        }
        Ok(query(None, atoms, start))
    }

    fn body(&mut self) -> Result<Vec<Atom>> {
        let mut atoms = vec![self.atom()?];
        while self.eat(",") {
            atoms.push(self.atom()?);
        }
        Ok(atoms)
    }

    fn atom(&mut self) -> Result<Atom> {
        let start = self.place().start;
        let negated = self.eat("-");
        let name = match self.token() {
            Token::Word(word) if word.starts_with(|it: char| !it.is_uppercase() && it != '_') => {
                Name::Local(word.clone())
            }
            _ => {
                let iri = self.named_node("a predicate, such as `qel:s` or `dc:title`")?;
                let built_in = iri.as_str().strip_prefix(QEL).map(str::to_owned);
                built_in.map_or(Name::Iri(iri), Name::BuiltIn)
            }
        };
        self.at += 1;
        let optional = self.eat("*");
        let arguments = self.arguments()?;
        Ok(Atom { name, arguments, negated, optional, place: start..self.end() })
    }

    fn arguments(&mut self) -> Result<Vec<(Argument, Place)>> {
        if !self.eat("(") {
            return Err(self.expected("`(`"));
        }
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            let start = self.place().start;
            arguments.push((self.argument()?, start..self.end()));
        }
        Ok(arguments)
    }

    fn argument(&mut self) -> Result<Argument> {
        const WHAT: &str =
            "a variable such as `X`, an IRI, a prefixed name, a \"text\" or a number";
        let constant = match self.token().clone() {
            Token::Word(word) if word == "_" || word.starts_with(char::is_uppercase) => {
                self.at += 1;
                return Ok(if word == "_" { Argument::Anything } else { Argument::Variable(word) });
            }
            Token::Word(word) if word == "true" || word == "false" => {
                Literal::new_typed_literal(word, xsd::BOOLEAN).into()
            }
            Token::Number(number) => {
                let datatype = match (number.contains(['e', 'E']), number.contains('.')) {
                    (true, _) => xsd::DOUBLE,
                    (_, true) => xsd::DECIMAL,
                    _ => xsd::INTEGER,
                };
                Literal::new_typed_literal(number, datatype).into()
            }
            Token::Text(text) => self.literal(text)?.into(),
            Token::Prefixed(prefix, label) if prefix == "_" => {
                BlankNode::new(label).map_err(|_| self.expected("a blank node's label"))?.into()
            }
            _ => self.named_node(WHAT)?.into(),
        };
        self.at += 1;
        Ok(Argument::Constant(constant))
    }

    /// Reads what may follow a text, and stops on the literal's last token.
    fn literal(&mut self, text: String) -> Result<Literal> {
        match self.tokens[self.at + 1].0.clone() {
            Token::At(language) => {
                self.at += 1;
                Literal::new_language_tagged_literal(text, language)
                    .map_err(|_| self.expected("a language tag, such as `@en`"))
            }
            Token::Sign("^^") => {
                self.at += 2;
                let datatype = match self.token() {
                    // The notation's authors write `<xsd:int>`.
                    Token::Iri(iri) if iri.starts_with("xsd:") => self.expand("xsd", &iri[4..])?,
                    _ => self.named_node("a datatype, such as `xsd:date`")?,
                };
                Ok(Literal::new_typed_literal(text, datatype))
            }
            _ => Ok(Literal::new_simple_literal(text)),
        }
    }

    /// The IRI that the present token stands for.
    fn named_node(&self, what: &str) -> Result<NamedNode> {
        match self.token() {
            Token::Iri(iri) => self.iri(iri),
            Token::Prefixed(prefix, local) => self.expand(prefix, local),
            _ => Err(self.expected(what)),
        }
    }

    fn expand(&self, prefix: &str, local: &str) -> Result<NamedNode> {
        // Rebound, `qel:like` would be a property that nothing has.
        let namespace = match self.prefixes.get(prefix) {
            _ if prefix == "qel" => QEL,
            None if prefix == "stn" => graph::terms::MINTED,
            Some(namespace) => namespace,
            None => {
                let message = format!(
                    "the prefix `{prefix}:` is not declared; put `@prefix {prefix}: <IRI>` before it"
                );
                return Err(Error::new(message).at(self.place()));
            }
        };
        self.iri(&format!("{namespace}{local}"))
    }

    fn iri(&self, iri: &str) -> Result<NamedNode> {
        NamedNode::new(iri).map_err(|cause| {
            Error::new("this is not an absolute IRI").with_detail(cause).at(self.place())
        })
    }
}

enum Statement {
    Rule(Clause),
    Query(Clause),
}

/// Without `columns`, a query shows each variable, in order of appearance.
fn query(columns: Option<Vec<(Argument, Place)>>, body: Vec<Atom>, place: Place) -> Statement {
    let arguments = columns.unwrap_or_else(|| {
        let mut columns: Vec<(Argument, Place)> = Vec::new();
        for (name, place) in body.iter().flat_map(Atom::variables) {
            let variable = Argument::Variable(name.into());
            if columns.iter().all(|(column, _)| *column != variable) {
                columns.push((variable, place.clone()));
            }
        }
        columns
    });
    let name = Name::Local("?".into());
    let head = Atom { name, arguments, negated: false, optional: false, place };
    Statement::Query(Clause { head, body })
}
