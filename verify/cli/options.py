"""Options that several commands share."""

import argparse
from typing import TYPE_CHECKING

import numeric
import verify
from numeric.errors import InputError
from numeric.files import check_writable, write_atomically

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


def add_html_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--html", metavar="FILE.html", type=_writable, help="also write the result as one offline page")


def _writable(path: str) -> str:
    try:
        check_writable(path)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return path


def write_html(result: object, args: argparse.Namespace) -> None:
    if args.html is not None:
        write_atomically(args.html, verify.to_html(result))
