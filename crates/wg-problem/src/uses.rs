//! Which constants an expression is computed from.

use crate::Place;
use crate::expression::{Expression, Names};

/// Marks the constants that the expressions use, directly or through others.
pub(crate) fn used_by<'a>(mut pending: Vec<&'a Expression>, definitions: &[&'a Expression]) -> Vec<bool> {
    let mut used = vec![false; definitions.len()];
    while let Some(expression) = pending.pop() {
        for position in expression.constants() {
            if !std::mem::replace(&mut used[position], true) {
                pending.push(definitions[position]);
            }
        }
    }
    used
}

/// Marks the constants that the expressions use, but not those that they reach only through k.
pub(crate) fn used_beside_k(expressions: Vec<&Expression>, definitions: &[&Expression]) -> Vec<bool> {
    let given = Expression::number(1.0, Place::NOWHERE);
    let mut definitions = definitions.to_vec();
    definitions[Names::K] = &given;
    used_by(expressions, &definitions)
}
