//! OSC's address patterns. rosc's matcher lets `[0-9]` take many digits, and `*` neither take none nor give any back.

/// `?` is one character, `*` any number, `[a-c]` or `[!a-c]` one of a class, and `{a,b}` one of a list. None of them
/// takes a `/`, but `//` passes over any number of levels.
pub fn matches(pattern: &str, address: &str) -> bool {
    let address: Vec<char> = address.chars().collect();
    // Every length of the address that the pattern so far can match, so that no pattern takes long.
    let mut reached = Vec::from_iter((0..=address.len()).map(|length| length == 0));
    let mut pattern = pattern.chars();
    while let Some(token) = pattern.next() {
        let mut enclosed = |closing| {
            let (inside, rest) = pattern.as_str().split_once(closing)?;
            pattern = rest.chars();
            Some(inside)
        };
        let inside = match token {
            '[' => enclosed(']'),
            '{' => enclosed('}'),
            _ => Some(""),
        };
        let Some(inside) = inside else { return false };
        let is_descent = token == '/' && pattern.as_str().starts_with('/');
        let takes = |taken: &[char]| match (token, taken) {
            _ if is_descent => taken.first().is_none_or(|&first| first == '/'),
            ('*', _) => !taken.contains(&'/'),
            ('{', _) => inside.split(',').any(|choice| choice.chars().eq(taken.iter().copied())),
            ('?', &[one]) => one != '/',
            ('[', &[one]) => one != '/' && is_in_class(inside, one),
            _ => taken == [token],
        };
        reached = (0..=address.len())
            .map(|end| (0..=end).any(|start| reached[start] && takes(&address[start..end])))
            .collect();
    }
    reached[address.len()]
}

fn is_in_class(class: &str, wanted: char) -> bool {
    let members: Vec<char> = class.strip_prefix('!').unwrap_or(class).chars().collect();
    let (mut rest, mut is_listed) = (&members[..], false);
    while let [first, '-', last, later @ ..] | [first @ last, later @ ..] = rest {
        (rest, is_listed) = (later, is_listed || (first..=last).contains(&&wanted));
    }
    is_listed != class.starts_with('!')
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn each_wildcard_takes_what_the_standard_says() {
        let address = "/fader/12-a";
        for pattern in [
            "/fader/12-a",
            "/*/*",
            "/fader*/*12-a*",
            "/f?der/1?-?",
            "/*der/*-*",
            "/fader/[0-9][!3-9][x-][ba]",
            "/{knob,fad,fader}/{1,12}-a",
            "//12-a",
            "/fader//*",
        ] {
            assert!(matches(pattern, address), "{pattern}");
        }
        for pattern in [
            "/fader",
            "/*",
            "/fader?12-a",
            "/fader/[0-9]-a",
            "/fader/[!1]2-a",
            "/{knob,fad}/12-a",
            "/fader/[12-a",
            "/fader/{12-a",
            "//fader",
            "/fad//12-a",
            "",
        ] {
            assert!(!matches(pattern, address), "{pattern}");
        }
    }
}
