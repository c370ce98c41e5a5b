//! The derivative of a program, as another program.

use super::Operation::{self, *};
use super::program::{Compiler, Step, Value};
use super::{Names, Program, Variables, parse};
use crate::Place;
use num_complex::Complex64;
use std::sync::LazyLock;

/// The names in a rule: the arguments, the result, and the derivative of the argument that the rule is for.
static NAMES: LazyLock<Names> = LazyLock::new(|| Names::new(["a", "b", "c", "r", "d"].map(String::from)));

impl Program {
    /// With respect to a real variable. A jump counts for nothing.
    pub fn derivative(&self, variable: usize) -> Program {
        let mut compiler = Compiler::default();
        let values = compiler.replay(self, None);
        // None stands for zero.
        let mut slopes: Vec<Option<Value>> = Vec::new();
        for (&step, &result) in self.steps.iter().zip(&values) {
            let mut sum = (step == Step::Variable(variable)).then_some(Value::Known(Complex64::ONE));
            if let Step::Apply(operation, arguments) = step {
                let [a, b, c] = arguments.map(|n| values[n]);
                for (rule, slope) in rules(operation).iter().zip(arguments).filter_map(|(r, n)| Some((r, slopes[n]?))) {
                    let rule = parse(rule, Place::NOWHERE, &NAMES, Variables::None).expect("the rules are valid").0;
                    let term = compiler.expression(&rule, |position| [a, b, c, result, slope][position - 1]);
                    let term = term.unwrap_or(Value::Known(f64::NAN.into()));
                    sum = Some(sum.map_or(term, |sum| compiler.apply(Add, [sum, term, term])));
                }
            }
            slopes.push(sum);
        }
        compiler.finish(slopes[slopes.len() - 1].unwrap_or(Value::Known(Complex64::ZERO)))
    }
}

/// What each argument adds to the derivative.
fn rules(operation: Operation) -> &'static [&'static str] {
    match operation {
        Add => &["d", "d"],
        Subtract => &["d", "-d"],
        Multiply => &["b*d", "a*d"],
        Divide => &["d/b", "-r/b*d"],
        Power => &["b*a^(b - 1)*d", "r*log(a)*d"],
        Negate => &["-d"],
        Square => &["2*a*d"],
        Sin => &["cos(a)*d"],
        Cos => &["-sin(a)*d"],
        Tan => &["(1 + r^2)*d"],
        Asin => &["d/cos(r)"],
        Acos => &["-d/sin(r)"],
        Atan => &["d/(1 + a^2)"],
        Atan2 => &["b*d/(a^2 + b^2)", "-a*d/(a^2 + b^2)"],
        Sinh => &["cosh(a)*d"],
        Cosh => &["sinh(a)*d"],
        Tanh => &["sech(a)^2*d"],
        Sech => &["-r*tanh(a)*d"],
        Asinh => &["d/cosh(r)"],
        Acosh => &["d/sinh(r)"],
        Atanh => &["d/(1 - a^2)"],
        Exp => &["r*d"],
        Log => &["d/a"],
        Log2 => &["d/(a*log(2))"],
        Log10 => &["d/(a*log(10))"],
        Sqrt => &["d/(2*r)"],
        Abs => &["cos(arg(a))*re(d) + sin(arg(a))*im(d)"],
        Hypot => &["a/r*d", "b/r*d"],
        Min => &["step(b - a)*d", "step(a - b)*d"],
        Max => &["step(a - b)*d", "step(b - a)*d"],
        Re => &["re(d)"],
        Im => &["im(d)"],
        Conj => &["conj(d)"],
        Arg => &["im(d/a)"],
        Sign | Floor | Ceil | Round | Operation::Step | Cells(_) | Samples(_) => &[],
        Mod => &["d", "-floor(a/b)*d"],
        Zeta => &[
            "-630*(max(a - b, 0)*max(c - a, 0)/(c - b)^2)^4/(c - b)*d",
            "630*(max(a - b, 0)*max(c - a, 0)/(c - b)^2)^4*(c - a)/(c - b)^2*d",
            "630*(max(a - b, 0)*max(c - a, 0)/(c - b)^2)^4*(a - b)/(c - b)^2*d",
        ],
    }
}
