"""A second opinion on verdicts, which shares no arithmetic with the product: SymPy evaluates the expression tree.

Rational values are compared exactly. Where an irrational root appears, 60 digits decide.
"""

import random
from itertools import pairwise

import sympy

from verify.algebra.instances.finder import Finder


class DoesNotExist(Exception):
    pass


def sign(number):
    if number.is_Rational:
        return sympy.sign(number)
    value = number.xreplace({root: root.evalf(120) for root in number.atoms(sympy.Pow)}).evalf(120)
    return 0 if abs(value) < sympy.Rational(1, 10**60) else 1 if value > 0 else -1


def equal(one, other):
    return one.shape == other.shape and not any(map(sign, one - other))


def inverse(matrix):
    if not sign(determinant := matrix.det("berkowitz" if matrix.has(sympy.Pow) else "domain-ge")):
        raise DoesNotExist
    return matrix.adjugate() / determinant if matrix.has(sympy.Pow) else matrix.inv()


def root(number):
    if sign(number) < 0:
        raise DoesNotExist
    return sympy.sqrt(number) if sign(number) else 0


SCALARS = {
    "trace": lambda x: x.trace(),
    "det": lambda x: x.det("berkowitz"),
    "sqrt": lambda x: root(x[0]),
    "abs": lambda x: sign(x[0]) * x[0],
    "sign": lambda x: sign(x[0]),
}
MATRICES = {
    "let": lambda x: x,
    "negate": lambda x: -x,
    "transpose": lambda x: x.T,
    "inv": inverse,
    "pinv": lambda x: x.pinv() if any(x) else x.T,
    "add": lambda x, y: x + y,
    "subtract": lambda x, y: x - y,
    "divide": lambda x, y: x * inverse(y)[0],
    "multiply": lambda x, y: x[0] * y if len(x) == 1 else x * y[0] if len(y) == 1 else x * y,
}
PROPERTIES = {
    "symmetric": lambda x: x == x.T,
    "skew": lambda x: x == -x.T,
    "invertible": lambda x: x.det() != 0,
    "orthogonal": lambda x: x * x.T == sympy.eye(x.rows),
    "spd": lambda x: x == x.T and all(c > 0 for c in (-x).charpoly().all_coeffs()),
    "psd": lambda x: x == x.T and all(c >= 0 for c in (-x).charpoly().all_coeffs()),
    "diagonal": lambda x: x.is_diagonal(),
    "upper": lambda x: x.is_upper,
    "lower": lambda x: x.is_lower,
    "full row rank": lambda x: x.rank() == x.rows,
    "full column rank": lambda x: x.rank() == x.cols,
    "nonzero": any,
    "positive": lambda x: x[0] > 0,
    "nonnegative": lambda x: x[0] >= 0,
}


def value(node, sizes, values, known):
    if node not in known:
        known[node] = _value(node, [value(arg, sizes, values, known) for arg in node.args], sizes, values)
    return known[node]


def _value(node, args, sizes, values):
    if node.op == "variable":
        return values[node.value]
    if node.op in ("identity", "zero"):
        return (sympy.eye if node.op == "identity" else sympy.zeros)(node.rows.at(sizes), node.cols.at(sizes))
    if node.op == "block":
        return sympy.Matrix.vstack(*(sympy.Matrix.hstack(*row) for row in node.grid(args)))
    if node.op == "power":
        return (inverse(args[0]) if node.value < 0 else args[0]) ** abs(node.value)
    if node.op in MATRICES:
        return MATRICES[node.op](*args)
    return sympy.Matrix([[sympy.Rational(node.value) if node.op == "number" else SCALARS[node.op](*args)]])


def truths(claim, sizes, tables):
    """Whether each step holds at these values (rows of numbers or of text), or None if they break a hypothesis."""
    values = {name: sympy.Matrix([[sympy.Rational(str(x)) for x in row] for row in tables[name]]) for name in tables}
    for variable in claim.variables:
        matrix = values[variable.name]
        if matrix.shape != (variable.rows.at(sizes), variable.cols.at(sizes)):
            return None
        if not all(PROPERTIES[name](matrix) for name in variable.properties):
            return None
    known = {}
    try:
        *assumed, sides = [[value(x, sizes, values, known) for x in each.sides] for each in (*claim.assumptions, claim)]
    except DoesNotExist:
        return None
    if not all(equal(*pair) for chain in assumed for pair in pairwise(chain)):
        return None
    return [equal(*pair) for pair in pairwise(sides)]


def objection(result, seed, instances=6):
    """What is wrong with a result, or None. Values are proposed with another seed, and vetted here."""
    claim = result.claim
    for index, step in enumerate(result.steps):
        if example := step.counterexample:
            found = truths(claim, example.sizes, example.values)
            if found is None or found[index]:
                return f"step {index + 1} has no counterexample in {example}"
    proved = [index for index, step in enumerate(result.steps) if step.verdict == "proved"]
    rng = random.Random(seed)
    finder = Finder(claim, rng)
    for count in range(10 * instances if proved else 0):
        sizes = {name: rng.randint(1 + (count < 3), 3) for name in claim.size_names}
        if evaluation := finder.trial(sizes, "dense" if count < 2 else None):
            tables = {name: matrix.tolist() for name, matrix in evaluation.instance.values.items()}
            found = truths(claim, sizes, tables)
            if found is None or not all(found[index] for index in proved):
                return f"a proved step fails, or a hypothesis does, at {sizes}, {tables}"
            if not (instances := instances - 1):
                break
    return None
