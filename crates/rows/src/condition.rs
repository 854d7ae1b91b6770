//! A test of one attribute, such as `population>200000`.

use crate::Value;
use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

/// How a stored value must relate to a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Comparison {
    /// `=`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

impl Comparison {
    /// Each spelling comes before its own prefixes, and a comparison's last is the one printed.
    const SPELLINGS: [(&str, Self); 8] = [
        ("<>", Self::NotEqual),
        ("!=", Self::NotEqual),
        ("<=", Self::LessOrEqual),
        (">=", Self::GreaterOrEqual),
        ("==", Self::Equal),
        ("=", Self::Equal),
        ("<", Self::Less),
        (">", Self::Greater),
    ];

    /// `None` stands for a literal that the stored value's type cannot express.
    #[inline]
    pub(crate) fn holds(self, stored_to_literal: Option<Ordering>) -> bool {
        let Some(order) = stored_to_literal else {
            return self == Self::NotEqual;
        };
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelling = Self::SPELLINGS
            .iter()
            .rfind(|(_, comparison)| comparison == self);
        f.pad(spelling.map_or("", |(symbol, _)| symbol))
    }
}

/// A comparison of one column with a literal.
///
/// The literal is read in the type of each stored value: `zip=01234` matches the text `01234` and
/// the integer 1234. Integers and floats are compared exactly, and texts by their bytes. A literal
/// that is not of the stored type differs from the value, and is neither less nor greater. Null and
/// NaN match nothing. Unless an attribute has that name, the column `id` is the row's id. A column
/// may be named in another case, where that leaves no doubt.
///
/// ```
/// use nearfile_rows::{Comparison, Condition};
///
/// let large = Condition::new("population", Comparison::Greater, 200_000);
/// assert_eq!("population > 200000".parse(), Ok(large));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub(crate) column: String,
    pub(crate) comparison: Comparison,
    /// `None` matches nothing.
    pub(crate) literal: Option<String>,
}

impl Condition {
    /// Holds for the rows whose value in `column` relates to `literal` by `comparison`.
    pub fn new(
        column: impl Into<String>,
        comparison: Comparison,
        literal: impl Into<Value>,
    ) -> Self {
        let literal = match literal.into() {
            Value::Null => None,
            Value::Float(value) if value.is_nan() => None,
            Value::Text(text) => Some(text),
            value => Some(value.to_string()),
        };
        Self {
            column: column.into(),
            comparison,
            literal,
        }
    }

    /// The column that is tested.
    pub fn column(&self) -> &str {
        &self.column
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let literal = self.literal.as_deref().unwrap_or("null");
        write!(f, "{}{}{literal}", self.column, self.comparison)
    }
}

fn unquoted(text: &str) -> String {
    let inside = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or(inside('\'')).unwrap_or(text).to_owned()
}

/// `size=>5` would otherwise quietly look for the text ">5", and `n>1 and n<3` for "1 and n<3".
fn is_slip(literal: &str) -> bool {
    let after = literal.strip_prefix(['<', '>']);
    let lowered = literal.to_ascii_lowercase();
    let mut joints = [" and ", " or ", " & ", " | ", "&&", "||"]
        .into_iter()
        .flat_map(|word| lowered.match_indices(word))
        .map(|(at, _)| lowered.split_at(at));
    after.is_some_and(|rest| rest.trim().parse::<f64>().is_ok())
        || joints.any(|(value, rest)| !is_open_quote(value) && rest.contains(['=', '<', '>']))
}

fn is_open_quote(text: &str) -> bool {
    let is_open = |quote| {
        text.strip_prefix(quote)
            .is_some_and(|rest| !rest.contains(quote))
    };
    is_open('"') || is_open('\'')
}

/// Text that is not a [`Condition`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a condition: expected a column, one of = != < <= > >=, and one value")]
pub struct ParseConditionError(String);

/// Splits at the first comparison, and drops the spaces around both sides, and then a pair of
/// quotes around either.
impl FromStr for Condition {
    type Err = ParseConditionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let split_at = |at: usize| {
            let (column, rest) = text.split_at(at);
            Comparison::SPELLINGS
                .iter()
                .find_map(|(symbol, comparison)| {
                    Some(Self::new(
                        column,
                        *comparison,
                        rest.strip_prefix(symbol)?.trim(),
                    ))
                })
        };
        let is_slip = |condition: &Self| condition.literal.as_deref().is_some_and(is_slip);
        let condition = text.char_indices().find_map(|(at, _)| split_at(at));
        condition
            .filter(|condition| !condition.column.trim().is_empty() && !is_slip(condition))
            .map(|condition| Self {
                column: unquoted(condition.column.trim()),
                literal: condition.literal.as_deref().map(unquoted),
                ..condition
            })
            .ok_or_else(|| ParseConditionError(text.to_owned()))
    }
}
