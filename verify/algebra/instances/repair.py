"""Changing random values until the assumptions hold.

An assumption that is linear in some variables is solved for those. For any other, such as T'*T = I, its operands are
drawn from the special matrices until it holds, and its variables then stay fixed.
"""

from itertools import pairwise

from flint import fmpq, fmpq_mat

from verify.algebra.budget import TooLarge
from verify.algebra.exact.evaluation import Evaluation, Instance
from verify.algebra.exact.matrices import affordable, inverse, matrix
from verify.algebra.instances.sampling import Sampler, free_places
from verify.algebra.language import Claim, Expr, Variable, fold, show, walk

Equation = tuple[Expr, Expr]

_DRAWS = 20
_MAX_UNKNOWNS = 400
_OPEN_CONDITIONS = {"spd", "psd", "positive", "nonnegative"}


def names_in(*roots: Expr) -> list[str]:
    return list(dict.fromkeys(node.value for node in walk(*roots) if node.op == "variable"))


def _inverted(node: Expr) -> str | None:
    is_inverse = node.op == "inv" or (node.op == "power" and node.value == -1)
    return node.args[0].value if is_inverse and node.args[0].op == "variable" else None


def is_linear(equations: list[Equation], unknowns: dict[str, bool]) -> bool:
    """Whether the equations are linear in these variables together; a True value stands for the variable's inverse."""

    def degree(node: Expr, args: list[int]) -> int:
        if node.op == "variable":
            return 0 if node.value not in unknowns else 2 if unknowns[node.value] else 1
        if unknowns.get(_inverted(node) or ""):
            return 1
        if node.op in ("let", "add", "subtract", "negate", "transpose", "trace", "block"):
            return max(args)
        if node.op in ("multiply", "divide"):
            return min(2, args[0] + args[1] * (1 if node.op == "multiply" else 2))
        return 2 * any(args)

    known: dict[Expr, int] = {}
    return all(fold(side, degree, known) <= 1 for equation in equations for side in equation)


class Repair:
    """Raises `Undefined` when it meets an inverse or root that does not exist."""

    def __init__(self, claim: Claim, sampler: Sampler, values: dict[str, fmpq_mat]) -> None:
        self.sampler, self.values = sampler, values
        self.variables = {variable.name: variable for variable in claim.variables}
        self.equations = [pair for assumption in claim.assumptions for pair in pairwise(assumption.sides)]
        self.fixed: set[str] = set()

    def run(self, spared: set[str]) -> bool:
        """The `spared` variables are changed only where no other will do."""
        linear = [equation for equation in self.equations if self._unknowns([equation], spared)]
        if self.sampler.style == "special" and linear and self.sampler.rng.random() < 0.3:
            linear.remove(self.sampler.rng.choice(linear))
        if not all(self._draw(equation) for equation in self.equations if equation not in linear):
            return False
        for count in range(1, len(linear) + 1):
            if not self._evaluation().equal(*linear[count - 1]):
                attempts = (self._unknowns(linear[:count], spared) for _ in range(3))
                if not any(self._solve(linear[:count], unknowns) for unknowns in attempts):
                    return False
        return True

    def _evaluation(self, known: dict[Expr, fmpq_mat] | None = None) -> Evaluation:
        return Evaluation(Instance(self.sampler.sizes, self.values), known or {})

    def _draw(self, equation: Equation) -> bool:
        groups: dict[str, list[Expr]] = {}
        for node in self._operands(equation):
            groups.setdefault(show(node), []).append(node)
        for _ in range(_DRAWS if groups else 1):
            drawn = {node: value for node, *_ in groups.values() if (value := self._special(node)) is not None}
            if len(drawn) < len(groups):
                return False
            if self._evaluation({node: drawn[nodes[0]] for nodes in groups.values() for node in nodes}).equal(
                *equation
            ):
                settled = all(self._assign(node, value) for node, value in drawn.items())
                self.fixed.update(names_in(*equation))
                return settled
        return False

    def _operands(self, equation: Equation) -> list[Expr]:
        """The outermost variables, blocks and (by chance) lets that hold a variable still free."""
        found, seen, stack = [], set(), list(equation)
        opened = self.sampler.rng.random() < 0.3
        while stack:
            if (node := stack.pop()) not in seen and set(names_in(node)) - self.fixed:
                seen.add(node)
                if node.op in ("variable", "block") or (node.op == "let" and not opened):
                    found.append(node)
                else:
                    stack.extend(node.args)
        return found

    def _special(self, node: Expr) -> fmpq_mat | None:
        variable = self.variables[node.value] if node.op == "variable" else Variable("", "matrix", node.rows, node.cols)
        return self.sampler.value(variable, special=True)

    def _assign(self, node: Expr, value: fmpq_mat) -> bool:
        if node.op == "variable":
            self.values[node.value] = value
            return True
        target = Expr("variable", (), node.rows, node.cols, "")
        self.values[""] = value
        solved = self._solve([(node, target)], self._unknowns([(node, target)], set()))
        del self.values[""]
        return solved

    def _unknowns(self, equations: list[Equation], spared: set[str]) -> dict[str, bool]:
        """A random largest set in which all the equations are linear: least constrained and in the last one first."""
        last = names_in(*equations[-1])
        chosen: dict[str, bool] = {}
        names = names_in(*(side for equation in equations for side in equation))
        free = [self.variables[name] for name in names if name in self.variables and name not in self.fixed]

        def reluctance(variable: Variable) -> tuple[bool, bool, float]:
            bounded = bool(_OPEN_CONDITIONS & set(variable.properties))
            return variable.name not in last, variable.name in spared, self.sampler.rng.random() + 0.7 * bounded

        for variable in sorted(free, key=reluctance):
            for inverted in (False, True) if "orthogonal" not in variable.properties else ():
                if is_linear(equations, {**chosen, variable.name: inverted}):
                    chosen[variable.name] = inverted
                    break
        return chosen

    def _solve(self, equations: list[Equation], unknowns: dict[str, bool]) -> bool:
        """Change as few entries as will do. Each column of the system is the effect of moving one entry by 1."""
        sides = [side for equation in equations for side in equation]
        base = self._evaluation()
        start = _residual(base, equations)
        moves = [
            (name, places)
            for name in unknowns
            for places in free_places(self.variables[name], self.values[name].nrows(), self.values[name].ncols())
        ]
        if len(moves) > _MAX_UNKNOWNS:
            raise TooLarge
        carriers = {name: _carriers(sides, name, inverted) for name, inverted in unknowns.items()}
        current = {name: base(nodes[0]) for name, nodes in carriers.items()}
        steady = {name: _independent(base.known, name) for name in unknowns}
        columns = []
        for name, places in moves:
            known = steady[name] | dict.fromkeys(carriers[name], _moved(current[name], places, 1))
            moved = _residual(Evaluation(base.instance, known, base.tower), equations)
            columns.append([old - new for old, new in zip(start, moved, strict=True)])
        reduced, rank = affordable(matrix([*columns, start]).transpose()).rref()
        if not isinstance(reduced, fmpq_mat):
            return False
        for row in reduced.tolist()[:rank]:
            if (pivot := row.index(fmpq(1))) == len(moves):
                return False
            name, places = moves[pivot]
            current[name] = _moved(current[name], places, row[-1])
        if any(inverted and current[name].det() == 0 for name, inverted in unknowns.items()):
            return False
        self.values.update({name: inverse(value) if unknowns[name] else value for name, value in current.items()})
        return True


def _residual(evaluation: Evaluation, equations: list[Equation]) -> list:
    return [entry for left, right in equations for entry in (evaluation(left) + -evaluation(right)).entries()]


def _carriers(sides: list[Expr], name: str, inverted: bool) -> list[Expr]:
    """The nodes that stand for the unknown."""
    if inverted:
        return [node for node in walk(*sides) if _inverted(node) == name]
    return [node for node in walk(*sides) if node.op == "variable" and node.value == name]


def _independent(known: dict[Expr, fmpq_mat], name: str) -> dict[Expr, fmpq_mat]:
    """The values that do not depend on a variable. Arguments come before their uses in `known`."""
    kept: dict[Expr, fmpq_mat] = {}
    for node, value in known.items():
        if all(arg in kept for arg in node.args) and not (node.op == "variable" and node.value == name):
            kept[node] = value
    return kept


def _moved(value: fmpq_mat, places: dict[tuple[int, int], int], amount: fmpq | int) -> fmpq_mat:
    result = fmpq_mat(value)
    for place, sign in places.items():
        result[place] += sign * amount
    return result
