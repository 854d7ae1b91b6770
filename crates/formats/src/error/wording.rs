//! Users' text and column names, as messages show them.

/// A user's text, made short and safe for a message.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A question that offers the name nearest to a misspelt one, if any is near.
pub(super) fn suggestion(wanted: &str, names: &[String]) -> String {
    const LEAST_LIKENESS: f64 = 0.6;
    let wanted = wanted.to_lowercase();
    let likeness = |name: &String| match name.to_lowercase() {
        name if name.len() > 4 * wanted.len() => 0.0,
        name if name.len() > 2 && (name.starts_with(&wanted) || wanted.starts_with(&name)) => 0.7,
        name => strsim::normalized_damerau_levenshtein(&wanted, &name),
    };
    let rated = names.iter().rev().map(|name| (likeness(name), name));
    match rated.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((LEAST_LIKENESS.., name)) => format!("did you mean {}? ", quote(name)),
        _ => String::new(),
    }
}

/// Column names for a message, without the middle of a long list.
pub(crate) fn list(names: &[impl AsRef<str>]) -> String {
    let all = |names: &[_]| {
        let quoted: Vec<_> = names.iter().map(AsRef::as_ref).map(quote).collect();
        quoted.join(", ")
    };
    match names {
        [] => "none".to_owned(),
        [.., last] if names.len() > 40 => {
            format!("{}, ..., {}", all(&names[..6]), quote(last.as_ref()))
        }
        _ => all(names),
    }
}
