//! The names that users type and the codes that files store.

/// A word that names none of the choices.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("unknown {what} {found:?}: expected one of {}", expected.join(", "))]
pub struct UnknownName {
    what: &'static str,
    found: String,
    expected: Vec<&'static str>,
}

impl UnknownName {
    /// `found` is not a `what`, whose names are `expected`.
    pub fn new(what: &'static str, found: &str, expected: &[&'static str]) -> Self {
        Self {
            what,
            found: found.to_owned(),
            expected: expected.to_vec(),
        }
    }

    /// The one of `choices`, each a `what`, whose `name` is `word` in any case.
    #[doc(hidden)]
    pub fn unless_among<T: Copy>(
        what: &'static str,
        word: &str,
        choices: &[T],
        name: fn(T) -> &'static str,
    ) -> Result<T, Self> {
        let names = Vec::from_iter(choices.iter().copied().map(name));
        let place = names.iter().position(|it| it.eq_ignore_ascii_case(word));
        (place.map(|at| choices[at])).ok_or_else(|| Self::new(what, word, &names))
    }
}

/// Gives an enum without fields the names that users type and, if files store it, their codes.
/// It is for nearfile's own crates.
#[macro_export]
#[doc(hidden)]
macro_rules! named {
    ($kind:ident, $what:literal, { $($variant:ident = ($name:literal, $code:literal)),+ $(,)? }) => {
        $crate::named!($kind, $what, { $($variant = $name),+ });

        impl $kind {
            /// A number for storage, which never changes.
            pub const fn code(self) -> u8 {
                match self { $(Self::$variant => $code),+ }
            }

            /// The choice with this [`code`](Self::code).
            pub fn from_code(code: u8) -> Option<Self> {
                Self::ALL.iter().copied().find(|choice| choice.code() == code)
            }
        }
    };
    ($kind:ident, $what:literal, { $($variant:ident = $name:literal),+ $(,)? }) => {
        impl $kind {
            /// Every choice.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The name that users type.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $kind {
            type Err = $crate::UnknownName;

            fn from_str(word: &str) -> Result<Self, Self::Err> {
                $crate::UnknownName::unless_among($what, word, Self::ALL, Self::name)
            }
        }
    };
}
