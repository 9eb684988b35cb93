//! Splits a formula into names, numbers and signs.

use graph_compiler::Quota;

use super::mistake::Mistake;

/// The longer ones come first.
const SIGNS: &str = "+= -= *= /= == != <= >= && || + - * / % ^ < > ! ? : = ( ) , ;";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Name,
    Number(f32),
    Sign,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// A byte offset into the formula.
    pub at: usize,
    pub starts_line: bool,
}

/// The last token is the `End`.
pub fn tokens(formula: &str) -> Result<Vec<Token<'_>>, Mistake> {
    let (mut tokens, mut end, most) = (Vec::new(), 0, Quota::FormulaSize.get() as usize);
    loop {
        let at = skip_blanks(formula, end)?;
        if at == formula.len() {
            tokens.push(Token { kind: Kind::End, text: "", at: end, starts_line: true });
            return Ok(tokens);
        }
        if tokens.len() == most {
            let cause = |most| format!("the formula has more than {most} names, numbers and signs");
            return Err(Mistake::past_quota(at, Quota::FormulaSize, cause));
        }
        let (kind, text) = first_token(&formula[at..], at)?;
        tokens.push(Token { kind, text, at, starts_line: formula[end..at].contains('\n') });
        end = at + text.len();
    }
}

/// Where the spaces and comments from `at` end.
fn skip_blanks(formula: &str, mut at: usize) -> Result<usize, Mistake> {
    loop {
        let rest = formula[at..].trim_start();
        at = formula.len() - rest.len();
        if rest.starts_with("//") || rest.starts_with('#') {
            at += rest.find('\n').unwrap_or(rest.len());
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || Mistake::new(at, "this comment never ends", "close it with `*/`");
            at += comment.find("*/").ok_or_else(unclosed)? + "/**/".len();
        } else {
            return Ok(at);
        }
    }
}

fn first_token(rest: &str, at: usize) -> Result<(Kind, &str), Mistake> {
    let word_len = |text: &str, also: &str| {
        text.find(|letter: char| !(letter.is_alphanumeric() || also.contains(letter))).unwrap_or(text.len())
    };
    let first = rest.chars().next().unwrap_or_default();
    if first.is_alphabetic() || first == '_' {
        Ok((Kind::Name, &rest[..word_len(rest, "_")]))
    } else if first.is_ascii_digit() || first == '.' {
        let mut len = word_len(rest, "_.");
        if rest[..len].ends_with(['e', 'E']) && rest[len..].starts_with(['+', '-']) {
            len += 1 + word_len(&rest[len + 1..], "_.");
        }
        let text = &rest[..len];
        match text.parse::<f32>() {
            Ok(number) if number.is_finite() => Ok((Kind::Number(number), text)),
            Ok(_) => Err(Mistake::new(at, format!("`{text}` is too large"), "numbers go up to 3e38")),
            Err(_) => {
                let hint = "write a number as `0.5` or `1e-3`, and a product as `2 * x`";
                Err(Mistake::new(at, format!("`{text}` is not a number"), hint))
            }
        }
    } else if let Some(sign) = SIGNS.split(' ').find(|sign| rest.starts_with(sign)) {
        Ok((Kind::Sign, sign))
    } else {
        let hint = match first {
            '&' | '|' => "`&&` is and, and `||` is or".into(),
            '[' | ']' => "for an earlier value, write `delay(x, frames)`".into(),
            '{' | '}' => "to choose a value, write `x = condition ? this : that`".into(),
            '$' => "the inputs are `a` to `h`".into(),
            _ => format!("the signs are `{SIGNS}`"),
        };
        Err(Mistake::new(at, format!("`{}` means nothing in a formula", first.escape_debug()), hint))
    }
}
