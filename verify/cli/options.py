"""Options that several commands share."""

import argparse
from typing import TYPE_CHECKING

import numeric

if TYPE_CHECKING:
    from numeric import Problem


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    """`--data` and the flags that say how to read it."""
    group = parser.add_argument_group("data from a table")
    group.add_argument(
        "--data", metavar="Y.csv", help="a filter's measurements, or regression data with the response last"
    )
    group.add_argument("--columns", metavar="A,B", help="the columns to take, by name or by number from 1")
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, where the file leaves it open"
    )


def load_problem(path: str, args: argparse.Namespace) -> "Problem":
    columns = None if args.columns is None else [column.strip() for column in args.columns.split(",")]
    return numeric.load(path, args.data, columns=columns, decimal=args.decimal)
