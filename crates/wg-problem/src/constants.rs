//! The values of `k` and the parameters, and of expressions made from them.

use crate::error::{Fault, shown};
use crate::expression::{Expression, Names, Program, Term};
use crate::{Formula, Grid};
use num_complex::Complex64;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) struct Constants {
    /// What the coefficients use.
    values: Vec<Complex64>,
    /// What the drawing uses: the values before k was moved.
    drawn: Vec<Complex64>,
    depends_on_k: Vec<bool>,
    /// The positions, each after those that its definition uses.
    order: Vec<usize>,
    pub grids: Arc<[Arc<Grid>]>,
}

impl Constants {
    /// Evaluates each definition after those that it uses, whatever their order in the file.
    /// `variable` is the position of the spectral variable.
    pub fn resolve(names: &Names, definitions: &[&Expression], variable: usize) -> Result<Constants, Fault> {
        let count = definitions.len();
        let mut constants = Constants {
            values: Vec::new(),
            drawn: vec![Complex64::ZERO; count],
            depends_on_k: vec![false; count],
            order: Vec::new(),
            grids: names.grids.clone(),
        };
        let mut is_known = vec![false; count];
        // Each constant on this path waits for the next one.
        let mut path = Vec::new();
        for first in 0..count {
            if !is_known[first] {
                path.push((first, definitions[first].constants()));
            }
            while let Some((position, uses)) = path.last_mut() {
                let position = *position;
                if let Some(needed) = uses.find(|&used| !is_known[used]) {
                    if let Some(start) = path.iter().position(|waiting| waiting.0 == needed) {
                        return Err(cycle(names, definitions, path[start..].iter().map(|waiting| waiting.0).collect()));
                    }
                    path.push((needed, definitions[needed].constants()));
                } else {
                    let value = constants.complex(definitions[position]);
                    constants.drawn[position] = value.map_err(|fault| fault.within(names.name(position)))?;
                    constants.depends_on_k[position] =
                        [Names::K, variable].contains(&position) || constants.uses_k(definitions[position]);
                    is_known[position] = true;
                    constants.order.push(position);
                    path.pop();
                }
            }
        }
        Ok(Constants { values: constants.drawn.clone(), ..constants })
    }

    /// The same drawing, with the coefficients' values at another k.
    pub fn with_values_of(&self, moved: Constants) -> Constants {
        Constants { values: moved.values, ..self.clone() }
    }

    /// The constants as the coefficients see them, for the drawing too.
    pub fn current(&self) -> Constants {
        Constants { drawn: self.values.clone(), ..self.clone() }
    }

    pub fn value(&self, position: usize) -> Complex64 {
        self.values[position]
    }

    /// The place of each constant in an order in which it comes after those that it uses.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ranks = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(rank, &position)| ranks[position] = rank);
        ranks
    }

    /// Gives a constant the value that it has in others plus a step, both in the drawing and in the coefficients.
    pub fn step_from(&mut self, others: &Constants, position: usize, step: f64) {
        self.drawn[position] = others.drawn[position] + step;
        self.values[position] = others.values[position] + step;
    }

    /// Evaluates a constant again, from those that its definition uses. It must not depend on k.
    pub fn update(&mut self, position: usize, definition: &Expression) -> Result<(), Fault> {
        self.drawn[position] = self.complex(definition)?;
        self.values[position] = self.drawn[position];
        Ok(())
    }

    /// Whether a constant moves with k.
    pub fn follows_k(&self, position: usize) -> bool {
        self.depends_on_k[position]
    }

    /// An expression of the drawing.
    pub fn program(&self, expression: &Expression) -> Result<Program, Fault> {
        Program::compile(expression, &self.drawn, &self.grids)
    }

    /// An expression of the equation.
    pub fn formula(&self, expression: &Expression) -> Result<Formula, Fault> {
        Ok(Formula::new(
            Program::compile(expression, &self.values, &self.grids)?,
            self.uses_k(expression),
            expression.clone(),
        ))
    }

    /// An expression as a function of the constant `free` too, and that constant's value.
    pub fn freeing(
        &self,
        expression: &Expression,
        free: usize,
        definitions: &[&Expression],
    ) -> Result<(Program, Complex64), Fault> {
        let mut follows = vec![false; definitions.len()];
        let mut dependents = Vec::new();
        for &position in &self.order {
            follows[position] = position == free || definitions[position].constants().any(|used| follows[used]);
            dependents.extend((follows[position] && position != free).then_some((position, definitions[position])));
        }
        Ok((Program::compile_freeing(expression, (&self.values, &self.grids), free, &dependents)?, self.values[free]))
    }

    pub fn real(&self, expression: &Expression, what: &str) -> Result<f64, Fault> {
        let value = self.complex(expression)?;
        if !(value.im.abs() <= 1e-14 * value.re.abs()) {
            let sign = if value.im < 0.0 { '-' } else { '+' };
            let value = format!("{} {sign} {}i", shown(value.re), shown(value.im.abs()));
            return Err(expression.place.fault(format!("{what} must be real, but it is {value}")));
        }
        Ok(value.re)
    }

    pub fn point(&self, [x, y]: &[Expression; 2]) -> Result<[f64; 2], Fault> {
        Ok([self.real(x, "a coordinate")?, self.real(y, "a coordinate")?])
    }

    pub fn positive(&self, expression: &Expression, what: &str) -> Result<f64, Fault> {
        match self.real(expression, what)? {
            value if value > 0.0 => Ok(value),
            value => Err(expression.place.fault(format!("{what} must be positive, but it is {}", shown(value)))),
        }
    }

    /// A whole number from `least` to `most`.
    pub fn whole(&self, expression: &Expression, what: &str, [least, most]: [f64; 2]) -> Result<f64, Fault> {
        let given = self.real(expression, what)?;
        if (least..=most).contains(&given.round()) && (given - given.round()).abs() <= 1e-9 {
            return Ok(given.round());
        }
        let range = if most.is_finite() { format!("to {most}") } else { "up".to_owned() };
        Err(expression
            .place
            .fault(format!("{what} must be a whole number from {least} {range}, but it is {}", shown(given))))
    }

    fn complex(&self, expression: &Expression) -> Result<Complex64, Fault> {
        match expression.terms[..] {
            [Term::Number(value)] if value.is_finite() => Ok(value + Complex64::ZERO),
            [Term::Constant(position)] => Ok(self.drawn[position]),
            _ => Ok(self.program(expression)?.constant().expect("the parser allows no variable in a constant")),
        }
    }

    fn uses_k(&self, expression: &Expression) -> bool {
        expression.constants().any(|used| self.depends_on_k[used])
    }
}

fn cycle(names: &Names, definitions: &[&Expression], members: Vec<usize>) -> Fault {
    let chain: Vec<&str> = members.iter().chain(&members[..1]).map(|&member| names.name(member)).collect();
    let fault = definitions[members[0]].place.fault(format!("`{}` is defined in terms of itself", chain[0]));
    fault.help(format!("each of these uses the next: {}", chain.join(" → ")))
}
