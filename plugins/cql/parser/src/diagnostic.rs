//! The standard list of what can go wrong, which CQL and SRU share.

use std::ops::Range;

use stationer_sdk::Error;

/// How much of a caller's own text a diagnostic repeats.
const MAX_DETAILS_CHARS: usize = 100;

pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    /// For programs: the thing at fault, or the limit that it passed.
    pub details: String,
    /// For people: the cause and the next step.
    pub advice: String,
    /// The bytes of the query that it is about.
    pub place: Option<Range<usize>>,
}

macro_rules! codes {
    ($($number:literal $name:ident $title:literal)*) => {
        /// A number in the list `info:srw/diagnostic/1`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $(#[doc = $title] $name = $number,)*
        }

        impl Code {
            /// What the list calls it.
            pub fn title(self) -> &'static str {
                match self {
                    $(Self::$name => $title,)*
                }
            }
        }
    };
}

codes! {
    1 System "General system error"
    2 Unavailable "System temporarily unavailable"
    4 Operation "Unsupported operation"
    5 Version "Unsupported version"
    6 ParameterValue "Unsupported parameter value"
    7 MissingParameter "Mandatory parameter not supplied"
    8 Parameter "Unsupported parameter"
    10 Syntax "Query syntax error"
    12 LongQuery "Too many characters in query"
    13 Parentheses "Invalid or unsupported use of parentheses"
    14 Quotes "Invalid or unsupported use of quotes"
    15 ContextSet "Unsupported context set"
    16 Index "Unsupported index"
    18 IndexCombination "Unsupported combination of indexes"
    19 Relation "Unsupported relation"
    20 RelationModifier "Unsupported relation modifier"
    21 ModifierCombination "Unsupported combination of relation modifiers"
    22 RelationAndIndex "Unsupported combination of relation and index"
    23 LongTerm "Too many characters in term"
    26 Escape "Non special character escaped in term"
    27 EmptyTerm "Empty term unsupported"
    28 Masking "Masking character not supported"
    31 Anchoring "Anchoring character not supported"
    32 AnchorPosition "Anchoring character in unsupported position"
    33 MaskedProximity "Combination of proximity/adjacency and masking characters not supported"
    34 AnchoredProximity "Combination of proximity/adjacency and anchoring characters not supported"
    36 TermFormat "Term in invalid format for index or relation"
    38 ManyBooleans "Too many boolean operators in query"
    39 Proximity "Proximity not supported"
    40 ProximityRelation "Unsupported proximity relation"
    41 ProximityDistance "Unsupported proximity distance"
    42 ProximityUnit "Unsupported proximity unit"
    44 ProximityCombination "Unsupported combination of proximity modifiers"
    46 BooleanModifier "Unsupported boolean modifier"
    48 Feature "Query feature unsupported"
    50 ResultSets "Result sets not supported"
    59 Partial "Result set created with valid partial results available"
    61 FirstRecord "First record position out of range"
    66 Schema "Unknown schema for retrieval"
    67 NotInSchema "Record not available in this schema"
    71 Packing "Unsupported record packing"
    72 XPath "XPath retrieval unsupported"
    82 SortSequence "Unsupported sort sequence"
    84 ManySortKeys "Too many sort keys to sort"
    87 SortSchema "Unsupported schema for sort"
    88 SortPath "Unsupported path for sort"
    90 SortDirection "Unsupported direction"
    91 SortCase "Unsupported case"
    92 SortMissing "Unsupported missing value action"
    96 SortTwice "Sort spec included both in query and protocol: error"
    120 ResponsePosition "Response position out of range"
    121 ManyTerms "Too many terms requested"
}

impl Code {
    pub fn number(self) -> u8 {
        self as u8
    }

    pub fn about(self, details: impl ToString, advice: impl Into<String>) -> Diagnostic {
        let details = excerpt(&details.to_string()).into();
        Diagnostic { code: self, details, advice: advice.into(), place: None }
    }
}

impl Diagnostic {
    #[must_use]
    pub(crate) fn at(self, place: Range<usize>) -> Self {
        Self { place: Some(place), ..self }
    }
}

impl From<Diagnostic> for Error {
    fn from(Diagnostic { code, advice, place, .. }: Diagnostic) -> Self {
        let message = format!("{advice} (diagnostic {}: {})", code.number(), code.title());
        let error = match code {
            Code::Syntax | Code::Parentheses | Code::Quotes | Code::Escape | Code::TermFormat => {
                Self::new(message)
            }
            Code::LongQuery | Code::LongTerm | Code::ManyBooleans | Code::ManySortKeys => {
                Self::limit(message)
            }
            _ => Self::unsupported(message),
        };
        match place {
            Some(place) => error.at(place),
            None => error,
        }
    }
}

/// As much of a caller's text as a message may hold.
pub(crate) fn excerpt(text: &str) -> &str {
    text.char_indices().nth(MAX_DETAILS_CHARS).map_or(text, |(end, _)| &text[..end])
}
