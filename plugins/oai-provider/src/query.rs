//! A request that is known to be legal.

use jiff::Timestamp;

use crate::arguments::Arguments;
use crate::datestamp::Datestamp;
use crate::fault::{Answer, Code, quoted};
use crate::token;

const TOKEN: &str = "resumptionToken";

pub enum Query<'a> {
    Identify,
    ListMetadataFormats { identifier: Option<&'a str> },
    ListSets,
    GetRecord { identifier: &'a str, prefix: &'a str },
    ListIdentifiers(List),
    ListRecords(List),
}

/// Which records are wanted, and how far the list has come.
pub struct List {
    pub selection: Selection,
    pub cursor: Option<String>,
}

/// The arguments of a list's first request.
pub struct Selection {
    pub prefix: String,
    pub set: Option<String>,
    pub from: Option<Datestamp>,
    pub until: Option<Datestamp>,
}

impl<'a> Query<'a> {
    pub fn parse(arguments: &'a Arguments) -> Answer<Self> {
        let verb = match *arguments.all("verb").collect::<Vec<_>>() {
            [verb] => verb,
            [] => return Err(Code::BadVerb.because("the argument verb is missing")),
            _ => return Err(Code::BadVerb.because("the argument verb is repeated")),
        };
        Ok(match verb {
            "Identify" => {
                arguments.allow(&[])?;
                Self::Identify
            }
            "ListMetadataFormats" => {
                arguments.allow(&["identifier"])?;
                Self::ListMetadataFormats { identifier: arguments.get("identifier") }
            }
            "ListSets" => {
                arguments.allow(&[TOKEN])?;
                if arguments.get(TOKEN).is_some() {
                    return Err(Code::BadResumptionToken.because("the sets come in one response"));
                }
                Self::ListSets
            }
            "GetRecord" => {
                arguments.allow(&["identifier", "metadataPrefix"])?;
                let identifier = arguments.required("identifier")?;
                Self::GetRecord { identifier, prefix: arguments.required("metadataPrefix")? }
            }
            "ListIdentifiers" => Self::ListIdentifiers(List::parse(arguments)?),
            "ListRecords" => Self::ListRecords(List::parse(arguments)?),
            _ => return Err(Code::BadVerb.because(format!("{} is no OAI-PMH verb", quoted(verb)))),
        })
    }

    pub fn verb(&self) -> &'static str {
        match self {
            Self::Identify => "Identify",
            Self::ListMetadataFormats { .. } => "ListMetadataFormats",
            Self::ListSets => "ListSets",
            Self::GetRecord { .. } => "GetRecord",
            Self::ListIdentifiers(_) => "ListIdentifiers",
            Self::ListRecords(_) => "ListRecords",
        }
    }
}

impl List {
    fn parse(arguments: &Arguments) -> Answer<Self> {
        let Some(token) = arguments.get(TOKEN) else {
            return Ok(Self { selection: Selection::parse(arguments)?, cursor: None });
        };
        arguments.allow(&[TOKEN])?;
        token::decode(token).ok_or_else(token::refusal)
    }
}

impl Selection {
    pub fn parse(arguments: &Arguments) -> Answer<Self> {
        arguments.allow(&["metadataPrefix", "from", "until", "set"])?;
        let datestamp = |name| arguments.get(name).map(|text| datestamp(name, text)).transpose();
        let (from, until) = (datestamp("from")?, datestamp("until")?);
        if let Some((from, until)) = from.zip(until) {
            if from.is_day != until.is_day {
                return Err(Code::BadArgument.because("from and until differ in granularity"));
            }
            if from > until {
                return Err(Code::BadArgument.because("from is later than until"));
            }
        }
        let prefix = arguments.required("metadataPrefix")?.into();
        Ok(Self { prefix, set: arguments.get("set").map(String::from), from, until })
    }

    /// The first moment that is selected, and the first after it that is not.
    pub fn period(&self) -> [Option<Timestamp>; 2] {
        [self.from.map(Datestamp::start), self.until.map(Datestamp::end)]
    }
}

fn datestamp(name: &str, text: &str) -> Answer<Datestamp> {
    Datestamp::parse(text).ok_or_else(|| {
        let forms = "YYYY-MM-DD or YYYY-MM-DDThh:mm:ssZ";
        Code::BadArgument.because(format!("{name} must be {forms}, not {}", quoted(text)))
    })
}
