"""A problem as a function that JAX can differentiate."""

from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any, Unpack, cast

import numpy as np

from ._errors import InputError, SolveError, listed, optional
from ._options import Options, flags
from ._problem import Problem
from ._solution import Solution, solve

# So many solutions wait for their backward pass. An earlier one is solved again.
KEPT = 8


def to_jax(problem: Problem, channels: Iterable[str] | None = None, **options: Unpack[Options]) -> Callable[..., Any]:
    """A function from values of grids, arrays of vertices and parameters, each given by its name, to S as [out, in].

    It works under `jax.grad`, `jax.jit` and `jax.vmap`. Only the values that are differentiated by cost a gradient.

    channels: the rows and columns of S. Unless given, they are those of the problem as it stands, which takes a solve.
    options: see `Options`.
    """
    jax = optional("jax", "to_jax", "jax")
    flags(problem, options)
    solver = _Solver(problem, tuple(solve(problem, **options).channels if channels is None else channels), options)

    def function(**values: Any) -> Any:
        values = {name: jax.numpy.asarray(value) if _is_traced(jax, value) else value for name, value in values.items()}
        # A number that JAX does not trace keeps all its digits.
        fixed = {name: value for name, value in values.items() if not isinstance(value, jax.core.Tracer)}
        traced = {name: value for name, value in values.items() if name not in fixed}
        for name in (name for name, value in traced.items() if np.iscomplexobj(value)):
            raise InputError(f"`{name}` is complex; give the real and the imaginary part a parameter each")
        return _differentiable(jax, solver, fixed)(traced)

    return function


class _Solver:
    """Solves in NumPy's terms."""

    def __init__(self, problem: Problem, channels: tuple[str, ...], options: Options) -> None:
        self.problem, self.channels, self.options = problem, channels, options
        self._waiting: OrderedDict[tuple[Problem, tuple[str, ...]], Solution] = OrderedDict()

    def s(self, values: dict[str, Any], names: tuple[str, ...] = ()) -> Any:
        """S, where a `product` for these names will follow."""
        problem = self._problem_at(values)
        solution = solve(problem, gradient=names, **self.options)
        if names:
            self._waiting[problem, names] = solution
        while len(self._waiting) > KEPT:
            self._waiting.popitem(last=False)
        return solution.s[self._places(solution)]

    def product(self, values: dict[str, Any], names: tuple[str, ...], weights: Any) -> dict[str, Any]:
        problem = self._problem_at(values)
        solution = self._waiting.get((problem, names)) or solve(problem, gradient=names, **self.options)
        whole = np.zeros_like(solution.s)
        np.add.at(whole, self._places(solution), weights)
        return {name: product.real for name, product in solution.gradient_product(whole).items()}

    def _problem_at(self, values: dict[str, Any]) -> Problem:
        return self.problem.replace(
            {name: value if isinstance(value, str) else np.asarray(value) for name, value in values.items()}
        )

    def _places(self, solution: Solution) -> Any:
        try:
            places = [solution.index(channel) for channel in self.channels]
        except InputError as error:
            raise SolveError(f"S must keep the channels {listed(self.channels)}, but {error}") from None
        return np.ix_(places, places)


def _is_traced(jax: Any, value: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value))


def _differentiable(jax: Any, solver: _Solver, fixed: dict[str, Any]) -> Callable[[dict[str, Any]], Any]:
    """The function of a dictionary of the other values."""
    of_s = jax.ShapeDtypeStruct((len(solver.channels),) * 2, jax.dtypes.canonicalize_dtype(complex))

    def called(function: Callable[..., Any], results: Any, *arguments: Any) -> Any:
        def typed(*own: Any) -> Any:
            return jax.tree.map(lambda value, like: np.asarray(value, like.dtype), function(*own), results)

        # Outside `jit`, an error of the solver keeps its own type.
        if not _is_traced(jax, arguments):
            return jax.tree.map(jax.numpy.asarray, typed(*arguments))
        return jax.pure_callback(typed, results, *arguments, vmap_method="sequential")

    def value(traced: dict[str, Any]) -> Any:
        return called(lambda own: solver.s(fixed | own), of_s, traced)

    def forward(primals: dict[str, Any]) -> Any:
        varied = {name: primal.value for name, primal in primals.items() if primal.perturbed}
        others = {name: primal.value for name, primal in primals.items() if not primal.perturbed}
        return called(lambda own: solver.s(fixed | own, tuple(sorted(varied))), of_s, varied | others), (varied, others)

    def backward(kept: tuple[dict[str, Any], dict[str, Any]], weights: Any) -> Any:
        varied, others = kept
        if isinstance(weights, jax.custom_derivatives.SymbolicZero):
            return (dict.fromkeys(varied | others),)
        results = {
            name: jax.ShapeDtypeStruct(np.shape(own), jax.numpy.result_type(own)) for name, own in varied.items()
        }
        names = tuple(sorted(varied))
        products = called(
            lambda own, by: solver.product(fixed | own, names, np.asarray(by)), results, varied | others, weights
        )
        return (products | dict.fromkeys(others),)

    function: Any = jax.custom_vjp(value)
    function.defvjp(forward, backward, symbolic_zeros=True)
    return cast(Callable[[dict[str, Any]], Any], function)
