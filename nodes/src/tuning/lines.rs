//! Reading the lines of Scala's files, and saying what is wrong with one.

/// The lines that are not comments, each with its number.
pub fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Old files may end with a control-Z.
    let lines = text
        .lines()
        .map(|line| line.trim_matches(|letter: char| letter.is_whitespace() || letter.is_control()));
    (1..).zip(lines).filter(|(_, line)| !line.starts_with('!'))
}

/// Splits off the longest start of `text` that is made of digits and `others`.
pub fn leading<'a>(text: &'a str, others: &str) -> (&'a str, &'a str) {
    text.split_at(
        text.find(|letter: char| !letter.is_ascii_digit() && !others.contains(letter)).unwrap_or(text.len()),
    )
}

/// Refuses a number with a decimal comma, which would otherwise read as its whole part.
pub fn refuse_comma(rest: &str) -> Result<(), String> {
    match rest.strip_prefix(',') {
        Some(fraction) if fraction.starts_with(|letter: char| letter.is_ascii_digit()) => {
            Err("write a decimal point, not a comma".into())
        }
        _ => Ok(()),
    }
}

/// Reads a whole number, which text may follow.
pub fn whole_number(line: &str, noun: &str, highest: i64) -> Result<i64, String> {
    let (digits, rest) = leading(line, "+-.");
    let number =
        digits.parse().ok().filter(|number| (0..=highest).contains(number) && refuse_comma(rest).is_ok());
    number.ok_or_else(|| format!("expected {noun} from 0 to {highest}, but found `{}`", shortened(line)))
}

pub fn shortened(line: &str) -> String {
    line.chars().take(40).collect()
}

pub fn on_line(number: usize) -> impl Fn(String) -> String {
    move |cause| format!("line {number}: {cause}")
}

pub fn cut_off(text: &str, missing: &str) -> String {
    on_line(text.lines().count().max(1))(format!("the file ends before {missing}"))
}
