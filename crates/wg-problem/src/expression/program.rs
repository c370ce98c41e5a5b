//! Compiles an expression to straight-line code, folding constants and sharing repeated parts.

use super::{Expression, Operation, Term};
use crate::error::{Fault, shown};
use crate::{Grid, Point};
use num_complex::Complex64;
use std::collections::HashMap;
use std::sync::Arc;

/// Step n writes register n and reads only earlier ones. The last step gives the result.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Program {
    pub(super) steps: Vec<Step>,
    /// All the grids of its problem, unless it reads none.
    pub(super) grids: Arc<[Arc<Grid>]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// The bits of the real and imaginary parts, which unlike floats can be hashed.
    Number([u64; 2]),
    Variable(usize),
    /// Registers beyond the operation's arity repeat the last argument.
    Apply(Operation, [usize; 3]),
}

/// The variable after `x` and `y`. It stands for a constant that is left free.
pub(crate) const PARAMETER: usize = 2;

pub(super) fn number_from(bits: [u64; 2]) -> Complex64 {
    Complex64::new(f64::from_bits(bits[0]), f64::from_bits(bits[1]))
}

impl Program {
    /// `constants` holds the value of each name that the expression uses.
    pub fn compile(
        expression: &Expression,
        constants: &[Complex64],
        grids: &Arc<[Arc<Grid>]>,
    ) -> Result<Program, Fault> {
        let mut compiler = Compiler { grids: grids.clone(), ..Compiler::default() };
        match compiler.expression(expression, |position| Value::Known(constants[position]))? {
            Value::Known(value) if !value.is_finite() => {
                Err(expression.place.fault("this is infinite").help("look for a division by zero, or an overflow"))
            }
            result => Ok(compiler.finish(result)),
        }
    }

    /// The same with the constant `free` as the variable [`PARAMETER`]. `dependents` are the definitions of the
    /// constants that follow it, each after those that it uses.
    pub fn compile_freeing(
        expression: &Expression,
        (constants, grids): (&[Complex64], &Arc<[Arc<Grid>]>),
        free: usize,
        dependents: &[(usize, &Expression)],
    ) -> Result<Program, Fault> {
        let mut compiler = Compiler { grids: grids.clone(), ..Compiler::default() };
        let mut values: Vec<Value> = constants.iter().copied().map(Value::Known).collect();
        values[free] = Value::Register(compiler.emit(Step::Variable(PARAMETER)));
        for &(position, definition) in dependents {
            values[position] = compiler.expression(definition, |used| values[used])?;
        }
        let result = compiler.expression(expression, |used| values[used])?;
        Ok(compiler.finish(result))
    }

    /// With this value of the variable [`PARAMETER`].
    pub fn fixing(&self, parameter: Complex64) -> Program {
        let mut compiler = Compiler::default();
        let result = compiler.replay(self, Some(parameter))[self.steps.len() - 1];
        compiler.finish(result)
    }

    /// The quotient of two programs of the same variables.
    pub fn divided_by(&self, divisor: &Program) -> Program {
        if divisor.constant() == Some(Complex64::ONE) || self.constant() == Some(Complex64::ZERO) {
            return self.clone();
        }
        let mut compiler = Compiler::default();
        let [above, below] = [self, divisor].map(|program| compiler.replay(program, None)[program.steps.len() - 1]);
        let quotient = compiler.apply(Operation::Divide, [above, below, below]);
        compiler.finish(quotient)
    }

    pub fn real_part(&self) -> Program {
        let mut compiler = Compiler::default();
        let whole = compiler.replay(self, None)[self.steps.len() - 1];
        let real = compiler.apply(Operation::Re, [whole; 3]);
        compiler.finish(real)
    }

    pub fn uses(&self, variable: usize) -> bool {
        self.steps.contains(&Step::Variable(variable))
    }

    /// The first function that has no complex derivative, and whose argument uses this variable.
    pub fn not_analytic_in(&self, variable: usize) -> Option<&'static str> {
        let mut follows = Vec::new();
        for &step in &self.steps {
            follows.push(match step {
                Step::Apply(operation, arguments) if arguments.iter().any(|&at| follows[at]) => {
                    if !operation.is_analytic() {
                        return Some(operation.name());
                    }
                    true
                }
                step => step == Step::Variable(variable),
            });
        }
        None
    }

    pub fn constant(&self) -> Option<Complex64> {
        if let [Step::Number(bits)] = self.steps[..] { Some(number_from(bits)) } else { None }
    }

    pub fn at(&self, [x, y]: Point) -> Complex64 {
        self.at_in_space([x, y, 0.0])
    }

    pub fn at_in_space(&self, point: [f64; 3]) -> Complex64 {
        const ON_STACK: usize = 64;
        match self.steps.len() {
            0..=ON_STACK => self.run(point, &mut [Complex64::ZERO; ON_STACK]),
            count => self.run(point, &mut vec![Complex64::ZERO; count]),
        }
    }

    pub(super) fn run(&self, point: [f64; 3], registers: &mut [Complex64]) -> Complex64 {
        for (target, step) in self.steps.iter().enumerate() {
            registers[target] = match *step {
                Step::Number(bits) => number_from(bits),
                Step::Variable(axis) => point[axis].into(),
                Step::Apply(operation, arguments) => operation.apply_with(&self.grids, arguments.map(|n| registers[n])),
            };
        }
        registers[self.steps.len() - 1] + Complex64::ZERO
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Known(Complex64),
    Register(usize),
}

#[derive(Default)]
pub(super) struct Compiler {
    steps: Vec<Step>,
    registers: HashMap<Step, usize>,
    grids: Arc<[Arc<Grid>]>,
}

impl Compiler {
    /// Emits an expression, given the value of each name that it uses.
    pub fn expression(&mut self, expression: &Expression, constant: impl Fn(usize) -> Value) -> Result<Value, Fault> {
        let mut stack = Vec::new();
        for term in expression.terms.iter() {
            let value = match *term {
                Term::Number(value) => Value::Known(value),
                Term::Constant(position) => constant(position),
                Term::Variable(axis) => Value::Register(self.emit(Step::Variable(axis))),
                Term::Apply(operation) => {
                    let first = stack.len() - operation.arity();
                    let arguments = [0, 1, 2].map(|n| stack[(first + n).min(stack.len() - 1)]);
                    stack.truncate(first);
                    if let (Operation::Zeta, [_, Value::Known(from), Value::Known(to)]) = (operation, arguments)
                        && from.re > to.re
                    {
                        let needs = format!("zeta(t, a, b) needs a ≤ b, not {} and {}", shown(from.re), shown(to.re));
                        return Err(expression.place.fault(format!("{needs}; a rising step is 1 - zeta(t, a, b)")));
                    }
                    self.apply(operation, arguments)
                }
            };
            if matches!(value, Value::Known(value) if value.is_nan()) {
                let fault = expression.place.fault("this is not a number (NaN)");
                return Err(fault.help("look for 0/0, or a complex argument to a function such as min or zeta"));
            }
            stack.push(value);
        }
        Ok(stack[0])
    }

    /// Emits a program again, with the parameter fixed if it is given. Returns the value of each of its steps.
    pub fn replay(&mut self, program: &Program, parameter: Option<Complex64>) -> Vec<Value> {
        if !program.grids.is_empty() {
            self.grids = program.grids.clone();
        }
        let mut values: Vec<Value> = Vec::new();
        for &step in &program.steps {
            values.push(match (step, parameter) {
                (Step::Number(bits), _) => Value::Known(number_from(bits)),
                (Step::Variable(PARAMETER), Some(value)) => Value::Known(value),
                (Step::Variable(_), _) => Value::Register(self.emit(step)),
                (Step::Apply(operation, arguments), _) => self.apply(operation, arguments.map(|n| values[n])),
            });
        }
        values
    }

    /// The steps that a result needs.
    pub fn finish(self, result: Value) -> Program {
        let last = match result {
            Value::Known(value) => return Program { steps: vec![number_step(value)], grids: Arc::default() },
            Value::Register(last) => last,
        };
        let mut is_needed = vec![false; last + 1];
        is_needed[last] = true;
        for at in (0..=last).rev() {
            if let (true, Step::Apply(_, arguments)) = (is_needed[at], self.steps[at]) {
                arguments.iter().for_each(|&argument| is_needed[argument] = true);
            }
        }
        let (mut steps, mut moved) = (Vec::new(), vec![0; last + 1]);
        for at in (0..=last).filter(|&at| is_needed[at]) {
            moved[at] = steps.len();
            steps.push(match self.steps[at] {
                Step::Apply(operation, arguments) => Step::Apply(operation, arguments.map(|n| moved[n])),
                step => step,
            });
        }
        let reads_any =
            steps.iter().any(|step| matches!(step, Step::Apply(operation, _) if operation.grid().is_some()));
        Program { steps, grids: if reads_any { self.grids } else { Arc::default() } }
    }

    pub fn apply(&mut self, operation: Operation, arguments: [Value; 3]) -> Value {
        use Value::Known;
        match (operation, arguments) {
            (_, [Known(a), Known(b), Known(c)]) => Known(operation.apply_with(&self.grids, [a, b, c])),
            (Operation::Multiply, [a, b, _]) if a == b => self.apply(Operation::Square, [a; 3]),
            (Operation::Power, [base, Known(power), _]) if power == Complex64::from(0.5) => {
                self.apply(Operation::Sqrt, [base; 3])
            }
            (Operation::Power, [base, Known(power), _]) if is_small_whole_number(power) => {
                let product = self.whole_power(base, power.re.abs() as u32);
                let one = Known(Complex64::ONE);
                if power.re > 0.0 { product } else { self.apply(Operation::Divide, [one, product, product]) }
            }
            _ => {
                let registers = arguments.map(|argument| match argument {
                    Known(value) => self.emit(number_step(value)),
                    Value::Register(register) => register,
                });
                Value::Register(self.emit(Step::Apply(operation, registers)))
            }
        }
    }

    fn whole_power(&mut self, base: Value, power: u32) -> Value {
        if power == 1 {
            return base;
        }
        let half = self.whole_power(base, power / 2);
        let even = self.apply(Operation::Square, [half; 3]);
        if power.is_multiple_of(2) { even } else { self.apply(Operation::Multiply, [even, base, base]) }
    }

    fn emit(&mut self, step: Step) -> usize {
        *self.registers.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.steps.len() - 1
        })
    }
}

fn number_step(value: Complex64) -> Step {
    // Adding zero gives −0 the bits of +0.
    Step::Number([value.re, value.im].map(|part| (part + 0.0).to_bits()))
}

fn is_small_whole_number(power: Complex64) -> bool {
    power.im == 0.0 && power.re.fract() == 0.0 && (1.0..=16.0).contains(&power.re.abs())
}
