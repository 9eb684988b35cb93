//! Forgiving look-up of kinds, ports and choices.

pub(crate) fn normalised(name: &str) -> impl Iterator<Item = char> + '_ {
    name.chars().filter(|&letter| letter != '_').flat_map(char::to_lowercase)
}

/// Whether two names are equal apart from case and underscores.
pub fn same_name(a: &str, b: &str) -> bool {
    // Unicode's lower case is slow, and the editor compares each node's kind in every frame.
    fn ascii(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(|&byte| byte != b'_').map(|byte| byte.to_ascii_lowercase())
    }
    if a.is_ascii() && b.is_ascii() { ascii(a).eq(ascii(b)) } else { normalised(a).eq(normalised(b)) }
}

/// The position of `wanted` among `names`. An exact match wins over a loose one.
pub(crate) fn position<'a>(wanted: &str, mut names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    names.clone().position(|name| name == wanted).or_else(|| names.position(|name| same_name(name, wanted)))
}

/// The name that a misspelt `wanted` most likely stands for.
pub fn closest_name<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted: String = normalised(wanted).collect();
    let tolerance = (wanted.len() / 3).max(1);
    let scored = names.into_iter().filter_map(|name| {
        let candidate: String = normalised(name).collect();
        let near_in_length = candidate.len().abs_diff(wanted.len()) <= tolerance;
        let typos = if near_in_length { strsim::osa_distance(&wanted, &candidate) } else { usize::MAX };
        let overlaps = wanted.len().min(candidate.len()) >= 3
            && (candidate.contains(&wanted) || wanted.contains(&candidate));
        (typos <= tolerance || overlaps).then_some((typos, name))
    });
    scored.min_by_key(|&(typos, _)| typos).map(|(_, name)| name)
}

/// A "did you mean" hint, or else a list of the names when there are few enough to read.
pub(crate) fn suggestion<'a>(wanted: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<String> {
    const LONGEST_LIST: usize = 16;
    if let Some(name) = closest_name(wanted, names.clone()) {
        return Some(format!("did you mean `{name}`?"));
    }
    let listed: Vec<_> = names.take(LONGEST_LIST + 1).map(|name| format!("`{name}`")).collect();
    (1..=LONGEST_LIST).contains(&listed.len()).then(|| format!("expected one of {}", listed.join(", ")))
}
