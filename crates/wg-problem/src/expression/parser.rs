//! Parses an expression by recursive descent, and binds its names.

use super::lexer::{Kind, Token, tokens};
use super::{Expression, Measure, Names, Operation, Term, Unit};
use crate::error::{Fault, shortened, suggestion};
use crate::{Place, limits};
use num_complex::Complex64;
use std::f64::consts::{E, PI};

/// What an expression may be a function of.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Variables {
    None,
    Plane,
    Curve,
}

impl Variables {
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Variables::None => &[],
            Variables::Plane => &["x", "y"],
            Variables::Curve => &["t"],
        }
    }
}

/// Parses `text`, whose first byte is at `origin`.
pub(crate) fn parse(
    text: &str,
    origin: Place,
    names: &Names,
    variables: Variables,
) -> Result<(Expression, Measure), Fault> {
    if text.len() > limits::EXPRESSION_BYTES {
        let limit = limits::EXPRESSION_BYTES;
        return Err(origin.fault(format!("this expression is {} bytes long, and the limit is {limit}", text.len())));
    }
    let is_taken =
        |name: &str| names.position(name).is_some() || names.grid(name).is_some() || variables.names().contains(&name);
    let tokens = tokens(text, origin, &is_taken)?;
    let mut parser =
        Parser { text, origin, names, variables, tokens, next: 0, depth: 0, terms: Vec::new(), measures: Vec::new() };
    parser.sum()?;
    match parser.peek() {
        Kind::End => Ok((Expression { terms: parser.terms.into(), place: origin }, parser.measures[0])),
        _ => Err(parser.unexpected()),
    }
}

struct Parser<'a> {
    text: &'a str,
    origin: Place,
    names: &'a Names,
    variables: Variables,
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    terms: Vec<Term>,
    /// That of each value that the terms so far leave on the stack.
    measures: Vec<Measure>,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Result<(), Fault> {
        self.chain(Parser::product, [('+', Operation::Add), ('-', Operation::Subtract)])
    }

    fn product(&mut self) -> Result<(), Fault> {
        self.chain(Parser::signed, [('*', Operation::Multiply), ('/', Operation::Divide)])
    }

    fn chain(
        &mut self,
        operand: fn(&mut Self) -> Result<(), Fault>,
        operators: [(char, Operation); 2],
    ) -> Result<(), Fault> {
        operand(self)?;
        while let Some((_, operation)) = operators.into_iter().find(|(symbol, _)| self.take(*symbol)) {
            operand(self)?;
            self.push(Term::Apply(operation));
        }
        Ok(())
    }

    /// Every recursion passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Result<(), Fault> {
        if self.depth > limits::EXPRESSION_DEPTH {
            let message = format!("this expression is nested deeper than the limit of {}", limits::EXPRESSION_DEPTH);
            return Err(self.place(self.next).fault(message));
        }
        self.depth += 1;
        if self.take('-') {
            self.signed()?;
            match self.terms.last_mut() {
                Some(Term::Number(value)) => *value = -*value,
                _ => self.push(Term::Apply(Operation::Negate)),
            }
        } else if self.take('+') {
            self.signed()?;
        } else {
            self.atom()?;
            if self.take('^') {
                self.signed()?;
                self.push(Term::Apply(Operation::Power));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result<(), Fault> {
        let (first, kind) = (self.next, self.peek());
        self.next += 1;
        match kind {
            Kind::Number(value) => self.push(Term::Number(value)),
            Kind::Name(name) if self.take('(') => self.call(name, first)?,
            Kind::Name(name) => match (self.names.grid(name), self.variables) {
                (Some(grid), Variables::Plane) => [Term::Variable(0), Term::Variable(1), Term::Apply(grid)]
                    .into_iter()
                    .for_each(|term| self.push(term)),
                _ => self.push(self.meaning(name).ok_or_else(|| self.unknown_name(name, first))?),
            },
            Kind::Symbol('(') => {
                self.sum()?;
                self.close(first)?;
            }
            Kind::End if first == 0 => return Err(self.origin.fault("this expression is empty")),
            Kind::End => return Err(self.place(first).fault("this expression ends where a value should follow")),
            Kind::Symbol(symbol) => {
                return Err(self.place(first).fault(format!("a value is missing before `{symbol}`")));
            }
            Kind::Unit(unit) => {
                return Err(self.place(first).fault(format!("a value is missing before `{}`", unit.name)));
            }
        }
        if let Kind::Unit(unit) = self.peek() {
            self.convert(unit)?;
            self.next += 1;
            if matches!(self.peek(), Kind::Symbol('^')) {
                let fault = self.place(self.next).fault("this power may be that of the unit, or of the whole quantity");
                return Err(fault
                    .help(format!("write (2 {0})^2 for the quantity's, and 2*(1 {0})^2 for the unit's", unit.name)));
            }
        }
        Ok(())
    }

    /// Takes the last value from this unit to that of a bare number.
    fn convert(&mut self, unit: Unit) -> Result<(), Fault> {
        let [size, bare] = self.names.ratio(unit, self.place(self.next))?;
        match self.terms.last_mut() {
            Some(Term::Number(value)) => *value = *value * size / bare,
            _ => self.terms.extend([Term::Number((size / bare).into()), Term::Apply(Operation::Multiply)]),
        }
        let last = self.measures.len() - 1;
        let has_unit = matches!(self.measures[last], Measure::Of(_));
        self.measures[last] = if has_unit { Measure::Mixed } else { Measure::Of(unit.dimension) };
        Ok(())
    }

    fn push(&mut self, term: Term) {
        let measure = match term {
            Term::Number(_) => Measure::Bare,
            Term::Variable(_) => Measure::Unknown,
            Term::Constant(position) => self.names.measures[position],
            Term::Apply(operation) => {
                let arguments = self.measures.split_off(self.measures.len() - operation.arity());
                Measure::of_result(operation, &arguments)
            }
        };
        self.measures.push(measure);
        self.terms.push(term);
    }

    fn call(&mut self, name: &str, first: usize) -> Result<(), Fault> {
        let Some(operation) = Operation::named(&name.to_lowercase()) else {
            let help = match self.meaning(name) {
                Some(_) => format!("to multiply, write {name}*(…)"),
                None => suggestion(name, Operation::function_names()),
            };
            return Err(self.place(first).fault(format!("unknown function `{name}`")).help(help));
        };
        let (mut count, mut decimal) = (1, None);
        self.sum()?;
        while self.take(',') {
            decimal = decimal.or(self.decimal_comma(self.next - 1));
            self.sum()?;
            count += 1;
        }
        self.close(first + 1)?;
        let wanted = operation.arity();
        let folds = count > wanted && matches!(operation, Operation::Min | Operation::Max | Operation::Hypot);
        match decimal {
            // max(0,5*x, 1) could have two arguments or three.
            Some(help) if folds => {
                let fault = self.place(first).fault(format!("a comma in `{name}` could be a decimal comma"));
                Err(fault.help(format!("{help}; between arguments, put a space after the comma")))
            }
            _ if folds || count == wanted => {
                (wanted..=count).for_each(|_| self.push(Term::Apply(operation)));
                Ok(())
            }
            _ => {
                let plural = if wanted == 1 { "" } else { "s" };
                let fault = self.place(first).fault(format!("`{name}` takes {wanted} argument{plural}, not {count}"));
                Err(decimal.filter(|_| count > wanted).into_iter().fold(fault, Fault::help))
            }
        }
    }

    fn close(&mut self, opening: usize) -> Result<(), Fault> {
        match self.peek() {
            _ if self.take(')') => Ok(()),
            Kind::End => Err(self.place(opening).fault("this `(` is never closed")),
            _ => Err(self.unexpected()),
        }
    }

    fn meaning(&self, name: &str) -> Option<Term> {
        if let Some(position) = self.names.position(name) {
            return Some(Term::Constant(position));
        }
        let folded = name.to_ascii_lowercase();
        match folded.as_str() {
            "pi" | "π" => Some(Term::Number(PI.into())),
            "i" => Some(Term::Number(Complex64::I)),
            // A capital E is more likely an energy that was never defined.
            "e" if name == "e" => Some(Term::Number(E.into())),
            _ => self.variables.names().iter().position(|variable| *variable == folded).map(Term::Variable),
        }
    }

    fn unknown_name(&self, name: &str, token: usize) -> Fault {
        let (place, folded) = (self.place(token), name.to_lowercase());
        let help = match (folded.as_str(), self.variables) {
            ("x" | "y" | "t", Variables::None) => {
                "this has to be a constant; only materials, walls, sources and curves can vary"
            }
            ("x" | "y", Variables::Curve) => "a curve's coordinates are functions of t",
            ("t", Variables::Plane) => "coefficients are functions of x and y; t belongs to curves",
            _ if self.names.grid(name).is_some() => "a grid varies, as only materials, walls and sources can",
            _ => "",
        };
        if !help.is_empty() {
            return place.fault(format!("`{name}` cannot be used here")).help(help);
        }
        let known = self.names.all().chain(self.variables.names().iter().copied()).chain(["pi", "i"]);
        let known = known.chain(self.names.grids.iter().map(|grid| grid.name.as_str()));
        place.fault(format!("unknown name `{}`", shortened(name, 60))).help(match Operation::named(&folded) {
            Some(_) => format!("a function needs brackets: {folded}(…)"),
            None if folded == "j" => "the imaginary unit is i, and time goes as exp(-iωt): Im q > 0 is loss".to_owned(),
            None => suggestion(name, known),
        })
    }

    /// Explains a token that follows a complete value.
    fn unexpected(&self) -> Fault {
        let place = self.place(self.next);
        match self.peek() {
            Kind::Symbol(',') => match self.decimal_comma(self.next) {
                Some(help) => place.fault("a number cannot contain a comma").help(help),
                None => place.fault("a comma belongs only between a function's arguments"),
            },
            Kind::Symbol(')') => place.fault("this `)` closes nothing"),
            _ => {
                let (left, right) = (self.written(self.next - 1), self.written(self.next));
                let fault = place.fault(format!("an operator is missing between `{left}` and `{right}`"));
                match (self.tokens[self.next - 1].kind, self.peek()) {
                    (Kind::Number(_), Kind::Number(_)) => fault.help("write a number without spaces, a product with *"),
                    (_, Kind::Name(name)) if self.names.has_physics && self.meaning(name).is_none() => {
                        let units = Unit::all().map(|unit| unit.name);
                        fault.help(format!("a unit follows its number, and {}", suggestion(name, units)))
                    }
                    (_, Kind::Name(name)) if self.meaning(name).is_none() && !self.is_call(self.next) => {
                        fault.help(format!("numbers carry no units; if `{name}` is a factor, define it and use *"))
                    }
                    _ => fault.help(format!("write products with *: {}", shortened(&self.with_products(), 100))),
                }
            }
        }
    }

    /// The text, with a `*` wherever two values stand side by side.
    fn with_products(&self) -> String {
        let mut text = self.written(0).to_owned();
        for right in 1..self.tokens.len() {
            let (before, after) = (self.tokens[right - 1], self.tokens[right]);
            let ends_value = matches!(before.kind, Kind::Number(_) | Kind::Name(_) | Kind::Symbol(')'));
            let starts_value = matches!(after.kind, Kind::Number(_) | Kind::Name(_) | Kind::Symbol('('));
            let is_product = ends_value && starts_value && !self.is_call(right - 1);
            text += if is_product { "*" } else { &self.text[before.end..after.start] };
            text += self.written(right);
        }
        text
    }

    fn is_call(&self, token: usize) -> bool {
        matches!(self.tokens[token].kind, Kind::Name(name) if Operation::named(&name.to_lowercase()).is_some())
            && self.tokens[token + 1].kind == Kind::Symbol('(')
    }

    /// The spelling to use, if this comma stands between digits.
    fn decimal_comma(&self, comma: usize) -> Option<String> {
        let (before, after) = (self.tokens[comma - 1], self.tokens[comma + 1]);
        let between_numbers = matches!((before.kind, after.kind), (Kind::Number(_), Kind::Number(_)));
        let (whole, fraction) = (self.written(comma - 1), self.written(comma + 1));
        (between_numbers && before.end + 1 == after.start && !whole.contains('.'))
            .then(|| crate::syntax::decimal_comma_help(whole, fraction))
    }

    fn peek(&self) -> Kind<'a> {
        self.tokens[self.next].kind
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = self.peek() == Kind::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn written(&self, token: usize) -> &'a str {
        &self.text[self.tokens[token].start..self.tokens[token].end]
    }

    fn place(&self, token: usize) -> Place {
        self.origin.advanced(self.tokens[token].start)
    }
}
