"""`matverify solve`: the floating-point answer to a problem."""

import argparse
import json
import sys

from numeric.errors import Breakdown, InputError
from verify.cli.options import add_problem_options, load_problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", nargs="?", help="a problem file")
    parser.add_argument("--list", action="store_true", help="list the methods instead")
    parser.add_argument("--method", metavar="NAME", help="by default the most accurate one for the kind of problem")
    parser.add_argument("--dtype", default="float64", help="float64 (the default), float32, or mp and digits: mp100")
    add_problem_options(parser)


def run(args: argparse.Namespace) -> int:
    from numeric.registry import methods, solve

    if args.list:
        for method in methods():
            print(f"{method.kind:12} {method.name:24} {method.summary}{' (default)' * method.default}")
        return 0
    if args.problem is None:
        raise InputError("name a problem file, or ask for --list")
    try:
        solution = solve(load_problem(args.problem, args), args.method, args.dtype)
    except Breakdown as error:
        print(f"matverify: {error}", file=sys.stderr)
        return 1
    print(json.dumps(solution.to_json(), allow_nan=False))
    return 0
