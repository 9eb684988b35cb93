//! Checks a formula's grammar, and puts it in postfix order.

use graph_compiler::{Quota, closest_name};

use super::functions::{Function, SIGNATURES};
use super::mistake::Mistake;
use super::tokens::{Kind, Token, tokens};

/// From the loosest to the tightest.
const OPERATORS: [&[(&str, Function)]; 6] = [
    &[("||", Function::Or)],
    &[("&&", Function::And)],
    &[("==", Function::Equal), ("!=", Function::Unequal)],
    &[("<", Function::Less), ("<=", Function::AtMost), (">", Function::Greater), (">=", Function::AtLeast)],
    &[("+", Function::Add), ("-", Function::Subtract)],
    &[("*", Function::Multiply), ("/", Function::Divide), ("%", Function::Modulo)],
];
const ASSIGNMENTS: [(&str, Option<Function>); 5] = [
    ("=", None),
    ("+=", Some(Function::Add)),
    ("-=", Some(Function::Subtract)),
    ("*=", Some(Function::Multiply)),
    ("/=", Some(Function::Divide)),
];

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Number(f32),
    Read(&'a str),
    /// Takes this many of the values before it.
    Call(Function, usize),
}

/// `name = expression`. The `usize`s are byte offsets into the text.
pub struct Statement<'a> {
    pub name: &'a str,
    pub at: usize,
    pub steps: Vec<(Step<'a>, usize)>,
}

pub fn parse(text: &str) -> Result<Vec<Statement<'_>>, Mistake> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0, steps: Vec::new() };
    let mut statements = Vec::new();
    while parser.peek().kind != Kind::End {
        if !parser.take_sign(";") {
            statements.push(parser.statement()?);
        }
    }
    Ok(statements)
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: u32,
    steps: Vec<(Step<'a>, usize)>,
}

type Parsed = Result<(), Mistake>;

impl<'a> Parser<'a> {
    fn statement(&mut self) -> Result<Statement<'a>, Mistake> {
        let Token { text: name, at, .. } = self.peek();
        let Some(change) = self.assignment() else {
            let hint = match name {
                "if" | "else" => "to choose a value, write `x = condition ? this : that`",
                "for" | "while" => "a formula has no loops; all of it runs once in every frame",
                "let" | "var" | "float" | "History" | "Param" => {
                    "a variable needs no declaration, and starts at 0"
                }
                _ => "each line has the form `name = expression`, such as `out = a * b`",
            };
            return Err(Mistake::new(at, "expected a name and `=`", hint));
        };
        self.next += 2;
        self.steps.extend(change.map(|_| (Step::Read(name), at)));
        self.expression()?;
        self.steps.extend(change.map(|function| (Step::Call(function, 2), at)));
        if !(self.peek().starts_line || self.peek().text == ";") {
            return Err(
                self.unexpected("the end of the line", "start a new line, or write `;`, between statements")
            );
        }
        Ok(Statement { name, at, steps: std::mem::take(&mut self.steps) })
    }

    /// If a statement starts here, the function that its sign applies, if any.
    fn assignment(&self) -> Option<Option<Function>> {
        let sign = self.tokens.get(self.next + 1).filter(|_| self.peek().kind == Kind::Name)?;
        ASSIGNMENTS.iter().find(|(own, _)| *own == sign.text).map(|&(_, function)| function)
    }

    fn expression(&mut self) -> Parsed {
        self.operation(0)?;
        let at = self.peek().at;
        if self.take_sign("?") {
            self.nested(Self::expression)?;
            if !self.take_sign(":") {
                return Err(self.unexpected("`:`", "a choice has the form `condition ? this : that`"));
            }
            self.nested(Self::expression)?;
            self.steps.push((Step::Call(Function::If, 3), at));
        }
        Ok(())
    }

    /// An operand, and what follows it with operators of this level or tighter.
    fn operation(&mut self, loosest: usize) -> Parsed {
        self.signed()?;
        while let Some((level, function)) = operator(self.peek().text).filter(|&(level, _)| level >= loosest)
        {
            let at = self.take().at;
            self.operation(level + 1)?;
            self.steps.push((Step::Call(function, 2), at));
        }
        Ok(())
    }

    /// As in mathematics, `-x^2` is `-(x^2)`, and `x^y^z` is `x^(y^z)`.
    fn signed(&mut self) -> Parsed {
        let Token { text, at, .. } = self.peek();
        if matches!(text, "+" | "-" | "!") {
            self.take();
            self.nested(Self::signed)?;
            let function = if text == "-" { Function::Negate } else { Function::Not };
            self.steps.extend((text != "+").then_some((Step::Call(function, 1), at)));
            return Ok(());
        }
        self.operand()?;
        if self.take_sign("^") {
            self.nested(Self::signed)?;
            self.steps.push((Step::Call(Function::Power, 2), at));
        }
        Ok(())
    }

    fn operand(&mut self) -> Parsed {
        let token = self.peek();
        let step = match token.kind {
            Kind::Number(number) => Step::Number(number),
            Kind::Name if self.tokens[self.next + 1].text == "(" => return self.call(),
            Kind::Name if !self.is_past_statement() => Step::Read(token.text),
            _ if self.take_sign("(") => return self.nested(Self::expression).and_then(|()| self.close()),
            _ => {
                let hint = match (self.tokens[self.next - 1].text, token.text) {
                    ("*", "*") => "a power is written `x ^ y`".into(),
                    (before, _) => format!("put a number, a name or `(` after `{before}`"),
                };
                return Err(Mistake::new(self.place(), "a value is missing", hint));
            }
        };
        self.take();
        self.steps.push((step, token.at));
        Ok(())
    }

    fn call(&mut self) -> Parsed {
        let (Token { text: name, at, .. }, _bracket) = (self.take(), self.take());
        let Some(&(function, _, arguments)) = SIGNATURES.iter().find(|(_, names, _)| names.contains(&name))
        else {
            let names = SIGNATURES.iter().flat_map(|(_, names, _)| names.iter().copied());
            let hint = match closest_name(name, names.clone()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!(
                    "a product needs a `*`, and the functions are {}",
                    Vec::from_iter(names).join(", ")
                ),
            };
            return Err(Mistake::new(at, format!("there is no function `{name}`"), hint));
        };
        let mut count = 0;
        while if count == 0 { self.peek().text != ")" } else { self.take_sign(",") } {
            self.nested(Self::expression)?;
            count += 1;
        }
        self.close()?;
        // A delay's `longest` may be left out.
        if count != arguments.len() && (function, count) != (Function::Delay, 2) {
            let cause =
                format!("`{name}` has too {} values", if count < arguments.len() { "few" } else { "many" });
            return Err(Mistake::new(at, cause, format!("write `{name}({})`", arguments.join(", "))));
        }
        self.steps.push((Step::Call(function, count), at));
        Ok(())
    }

    fn close(&mut self) -> Parsed {
        if self.take_sign(")") { Ok(()) } else { Err(self.unexpected("`)`", "a bracket is still open")) }
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Parsed) -> Parsed {
        self.depth += 1;
        if self.depth > Quota::FormulaNesting.get() {
            let cause = |most| format!("this is nested more than {most} deep");
            return Err(Mistake::past_quota(self.peek().at, Quota::FormulaNesting, cause));
        }
        parse(self)?;
        self.depth -= 1;
        Ok(())
    }

    /// The mistake of finding something else after a whole value.
    fn unexpected(&self, expected: &str, hint: &str) -> Mistake {
        let Token { kind, text, .. } = self.peek();
        let hint = match (kind, text) {
            _ if self.is_past_statement() || self.assignment().is_some() => hint,
            (_, "=") => "to compare two values, write `==`",
            (_, ")") if self.depth == 0 && expected != "`:`" => "this bracket was never opened",
            (_, ",") => "a decimal is written with a point, as in `0.5`",
            (_, "and" | "or") => "`&&` is and, and `||` is or",
            (Kind::Name | Kind::Number(_), _) | (_, "(") => {
                "put an operator, such as `*`, between two values"
            }
            _ => hint,
        };
        Mistake::new(self.place(), format!("expected {expected}"), hint)
    }

    /// An expression may run over several lines, so it ends only where the next statement starts.
    fn is_past_statement(&self) -> bool {
        self.peek().kind == Kind::End || self.peek().starts_line && self.assignment().is_some()
    }

    /// Where something is missing: at the next token, or at the end of an unfinished statement.
    fn place(&self) -> usize {
        let last = self.tokens[self.next - 1];
        if self.is_past_statement() { last.at + last.text.len() } else { self.peek().at }
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn take(&mut self) -> Token<'a> {
        self.next += 1;
        self.tokens[self.next - 1]
    }

    fn take_sign(&mut self, sign: &str) -> bool {
        let is_next = self.peek().text == sign;
        self.next += usize::from(is_next);
        is_next
    }
}

/// The level and the function of a sign that stands between two values.
fn operator(sign: &str) -> Option<(usize, Function)> {
    let mut levels = OPERATORS.iter().enumerate();
    levels.find_map(|(level, own)| {
        own.iter().find(|(own, _)| *own == sign).map(|&(_, function)| (level, function))
    })
}
