"""From typed expressions and statements back to text that reads the same."""

from decimal import Context, Decimal
from fractions import Fraction

from verify.algebra.language.tree import Assumption, Claim, Declaration, Expr, Let, Statement, Variable, fold

_SUM, _PRODUCT, _SIGNED, _POSTFIX = range(4)
_INFIX = {"add": (" + ", _SUM), "subtract": (" - ", _SUM), "multiply": ("*", _PRODUCT), "divide": ("/", _PRODUCT)}


def show(expr: Expr, sized: bool = False) -> str:
    """The text of an expression, with lets by name. With `sized`, every `I` and `O` shows its size."""
    return fold(expr, lambda node, args: _node(node, args, sized))[0]


def _node(node: Expr, args: list[tuple[str, int]], sized: bool) -> tuple[str, int]:
    def operand(index: int, level: int) -> str:
        text, binding = args[index]
        return text if binding >= level else f"({text})"

    match node.op:
        case "variable" | "let":
            text = node.value
        case "number":
            return _number(node.value)
        case "identity":
            text = f"I({node.rows})" if sized or node.value else "I"
        case "zero":
            text = f"O({node.rows}, {node.cols})" if sized or node.value else "0" if node.value is None else "O"
        case "add" | "subtract" | "multiply" | "divide":
            sign, level = _INFIX[node.op]
            return f"{operand(0, level)}{sign}{operand(1, level + 1)}", level
        case "negate":
            return f"-{operand(0, _POSTFIX)}", _SIGNED
        case "transpose":
            text = f"{operand(0, _POSTFIX)}'"
        case "power":
            text = f"{operand(0, _POSTFIX)}^{node.value}"
        case "block":
            text = f"[{'; '.join(', '.join(text for text, _ in row) for row in node.grid(args))}]"
        case _:
            text = f"{node.op}({args[0][0]})"
    return text, _POSTFIX


def _number(value: Fraction) -> tuple[str, int]:
    digits = value.numerator.bit_length() + value.denominator.bit_length()
    decimal = Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))
    if Fraction(decimal) != value:
        return str(value), _PRODUCT
    return min(f"{decimal:f}", f"{decimal.normalize(Context(prec=digits)):e}", key=_awkwardness), _POSTFIX


def _awkwardness(text: str) -> int:
    return len(text) + 4 * ("e" in text)


def show_variable(variable: Variable, names: str = "") -> str:
    shape = {"matrix": [f"{variable.rows} x {variable.cols}"], "vector": [str(variable.rows)], "scalar": []}
    details = ", ".join([*shape[variable.kind], *variable.properties])
    return f"{variable.kind} {names or variable.name}{': ' * bool(details)}{details}"


def show_statement(statement: Statement, sized: bool = False) -> str:
    """The text of a statement, on one line."""
    match statement:
        case Declaration(variables):
            return show_variable(variables[0], ", ".join(variable.name for variable in variables))
        case Let(name, body):
            return f"let {name} = {show(body, sized)}"
        case Assumption(sides):
            return f"assume {' = '.join(show(side, sized) for side in sides)}"
        case Claim(name, sides):
            word = "erratum" if statement.erratum else "claim"
            return f'{word} "{name}": {" = ".join(show(side, sized) for side in sides)}'
    return statement.text


def standalone(claim: Claim) -> str:
    """A whole derivation that holds this claim and what it rests on, and nothing else."""
    lets = [Let(node.value, node.args[0]) for node in claim.lets]
    lines = [show_statement(statement, sized=True) for statement in (*lets, *claim.assumptions, claim)]
    return "\n".join([*map(show_variable, claim.variables), *lines]) + "\n"
