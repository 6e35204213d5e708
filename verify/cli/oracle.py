"""`matverify oracle`: the true answer to a problem."""

import argparse
import json

import numeric
from verify.cli.options import add_problem_options, load_problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file")
    parser.add_argument("--digits", type=int, default=30, help="significant digits of every entry (default 30)")
    parser.add_argument("--engine", choices=("flint", "mpmath"), default="flint", help="the arithmetic (default flint)")
    add_problem_options(parser)


def run(args: argparse.Namespace) -> int:
    print(json.dumps(numeric.oracle(load_problem(args.problem, args), args.digits, args.engine).to_json()))
    return 0
