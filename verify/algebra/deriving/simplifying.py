"""A shorter expression with the same value under the hypotheses."""

from contextlib import suppress

from verify.algebra.budget import TooLarge
from verify.algebra.deriving.algebra import Algebra
from verify.algebra.deriving.building import length
from verify.algebra.deriving.writing import Unwritable, Writer, rebuilt
from verify.algebra.language import Expr, Task, fold


def simplified(task: Task) -> Expr:
    """From the inside out, each part becomes the shortest of itself, its expansion and its normal form."""
    expr, algebra = task.given[0][0], Algebra(task)
    normal = algebra.reducer()
    writer = Writer(algebra, task.lets, excluding=expr)

    def shortest(node: Expr, args: list[Expr]) -> Expr:
        if not node.args:
            return node
        forms = [args[0], node] if node.op == "let" else [rebuilt(node, args)]
        for value in (algebra.value(node), algebra.value(forms[0])):
            with suppress(Unwritable, TooLarge):
                forms.append(writer.matrix(value))
            with suppress(Unwritable, TooLarge):
                forms.append(writer.matrix(value.map(normal)))
        return min((form for form in forms if form is not expr or node.op != "let"), key=length)

    return fold(expr, shortest)
