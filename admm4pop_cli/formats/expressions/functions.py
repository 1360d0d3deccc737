"""Calls: sums and other aggregates, and the functions that apply entry by entry."""

import numpy as np

from ...core.arrays import Ints
from ...core.operations import FUNCTIONS, OPERATORS
from .. import compositions
from ..tracing import function_for, pinned
from .arithmetic import LOGARITHMS
from .arrays import Array, Layout, Quantity, extent, wrap
from .context import Context, require_constant
from .formulas import LaneOperators
from .loops import Lanes, enter
from .matrices import matrix_product, transposed
from .scope import ROOT, Entry, Scope
from .syntax import AGGREGATES, Call, Node
from .terms import Value
from .tokens import ExpressionError

_LINEAR = ("sum", "dot")
_OF_TWO = ("dot", *compositions.OF_TWO_ARGUMENTS)
_CALL_FORMS = {
    "sum": "Write a sum as: sum(x[i] for i in 1..n)",
    "log": "For another base, write log2(x), log10(x) or log(x)/log(b).",
    "atan": "For the angle of a point, write atan2(y, x).",
    "atan2": "Write atan2(y, x).",
    "huber": "Write huber(r, k), with the threshold k.",
}
_ROUNDING_REMEDY = "Declare an integer n. For floor(x), add n <= x <= n + 1 - margin."


def call(context: Context, node: Call, scope: Scope, is_operand: bool = False) -> Quantity:
    """A call that is the same in every lane is worked out once, unless its terms would belong to each row."""
    if not (scope.lanes and scope.is_constant_in(node.words)):
        return _called(context, node, scope)
    keeps_terms = node.function == "prod" or (node.function in _LINEAR and not is_operand)
    if keeps_terms and context.names.has_variables(node.words):
        return _called(context, node, scope)
    value = _called(context, node, ROOT)
    if isinstance(value, Array):
        layout = context.lay_out(value.layout.fixed_dimensions, scope, node.token)
        return Array(context.gather(value, layout.places()), layout)
    return [context.arithmetic.single(value, ROOT)] if isinstance(value, list) else value


def squared_norm(context: Context, node: Call, scope: Scope) -> Quantity:
    return _aggregate(context, node, scope, takes_root=False)


def is_logarithm(context: Context, node: Node, scope: Scope) -> bool:
    """Tell whether this factor is left to `take_logarithms`. One that all lanes share is worked out once."""
    if not (isinstance(node, Call) and node.function in LOGARITHMS and len(node.arguments) == 1):
        return False
    return not (scope.lanes and scope.is_constant_in(node.words) and context.names.has_variables(node.words))


def take_logarithms(
    context: Context, factors: list[Value], calls: dict[int, Call], scope: Scope
) -> list[Value]:
    """The factors of a product, of which those at the places of `calls` are given as their arguments."""
    formulas = LaneOperators(context.arithmetic, scope, calls[min(calls)].token).formulas(factors)
    weights = [formula for place, formula in enumerate(formulas) if place not in calls]
    for place, node in calls.items():
        argument = compositions.weighted_argument(formulas[place], weights)
        logarithm = context.arithmetic.apply(FUNCTIONS[node.function], argument.factor, scope, node.token)
        formulas[place] = argument.of(logarithm)
    return [formula.factor for formula in formulas]


def _called(context: Context, node: Call, scope: Scope) -> Quantity:
    function, count = node.function, len(node.arguments)
    if count != 1 + (function in _OF_TWO) and function not in ("min", "max", "norm"):
        raise ExpressionError(
            f"{function}() takes {'two arguments' if function in _OF_TWO else 'one argument'}",
            _CALL_FORMS.get(function, "Check the commas."),
            node.token,
        )
    if function in AGGREGATES:
        return _aggregate(context, node, scope)
    arguments = [context.evaluate(argument, scope) for argument in node.arguments]
    if function == "dot":
        return matrix_product(context, arguments[0], arguments[1], scope, node.token)
    if function not in ("len", "transpose"):
        values, inner, layout = context.entrywise(arguments, node.arguments, scope)
        return wrap(_applied(context, node, values, inner), layout)
    if not isinstance(array := arguments[0], Array):
        raise ExpressionError(
            f"{function}() is given one number", "Give it a set, a table, a vector or a matrix.", node.token
        )
    if function == "transpose":
        return transposed(context, array, node.token)
    length = np.ravel(extent(array.dimensions[0])).astype(np.float64)
    return float(length[0]) if len(length) == 1 else length


def _applied(context: Context, node: Call, values: list[Value], scope: Scope) -> Value:
    function, value = node.function, values[0]
    operators = LaneOperators(context.arithmetic, scope, node.token)
    if function in compositions.OF_TWO_ARGUMENTS:
        return compositions.OF_TWO_ARGUMENTS[function](*operators.formulas(values)).value
    if function in FUNCTIONS or (function == "abs" and isinstance(value, list)):
        return operators.apply(OPERATORS[function], value)
    if function == "abs" and not isinstance(value, list):
        return np.abs(value)
    if function == "sqrt" and isinstance(value, list):
        return compositions.power(*operators.formulas([value, 0.5])).value
    require_constant(value, f"{function}()", node.arguments[0].token, _ROUNDING_REMEDY)
    number = pinned(value) if function in ("floor", "ceil") else value
    result = function_for(function, number)(number)
    scope.require_finite(result, f"{function}() has no finite value here", "Check its argument.", node.token)
    return result


def _aggregate(context: Context, node: Call, outer: Scope, takes_root: bool = True) -> Quantity:
    function, token, arithmetic = node.function, node.token, context.arithmetic
    lanes = enter(context, node.loop, outer)
    arguments = [context.evaluate(argument, lanes.scope) for argument in node.arguments]
    if len(arguments) > 1:
        return _of_arguments(context, node, arguments, outer, takes_root)
    entry, scope, owner, layout = _to_fold(context, node, arguments[0], lanes, outer)
    value, target = scope.numeric(entry, node.arguments[0].token), layout.scope if layout else outer
    if function != "norm":
        return wrap(arithmetic.fold(function, value, scope, owner, target, token), layout)
    squares = arithmetic.power(value, 2.0, scope, token)
    total = arithmetic.fold("sum", squares, scope, owner, target, token)
    return wrap(arithmetic.power(total, 0.5, target, token) if takes_root else total, layout)


def _to_fold(
    context: Context, node: Call, body: Quantity, lanes: Lanes, outer: Scope
) -> tuple[Entry, Scope, Ints, Layout | None]:
    """The lanes to fold, the result's lane for each, and the result's layout if it is an array."""
    function = node.function
    if not isinstance(body, Array):
        if node.loop is None and function in ("sum", "prod"):
            remedy = f"Give it a vector, or a range as in: {function}(x[i] for i in 1..n)"
            raise ExpressionError(f"{function}() is given one number", remedy, node.token)
        return body, lanes.scope, lanes.owner, None
    if node.loop is None:
        return body.entry, body.layout.scope, body.layout.owner, None
    # A loop folds vectors entry by entry.
    if any(isinstance(dimension, np.ndarray) for dimension in body.dimensions):
        remedy = f"Apply {function}(...) to each of them as well."
        raise ExpressionError("the size of this vector depends on the index", remedy, node.arguments[0].token)
    layout = context.lay_out(body.dimensions, outer, node.token)
    target = layout.starts[lanes.owner[body.layout.owner]] + body.layout.places()
    order = np.argsort(target, kind="stable")
    return context.gather(body, order), Scope(len(order), {}), target[order], layout


def _of_arguments(
    context: Context, node: Call, arguments: list[Quantity], scope: Scope, takes_root: bool
) -> Quantity:
    token, arithmetic = node.token, context.arithmetic
    values, scope, layout = context.entrywise(arguments, node.arguments, scope)
    if node.function != "norm":
        return wrap(arithmetic.extreme(node.function, values, scope, token), layout)
    if layout is not None:
        remedy = "It is Euclidean. For the other norms, write sum(abs(x)) or max(abs(x))."
        raise ExpressionError("norm() takes one vector, or several numbers", remedy, token)
    squares = [arithmetic.power(value, 2.0, scope, token) for value in values]
    total = arithmetic.add(squares, [token] * len(squares), scope, token)
    return arithmetic.power(total, 0.5, scope, token) if takes_root else total
