"""`matverify oracle`: the true answer to a problem, or test vectors for one problem or a suite."""

import argparse
import json
import sys
from typing import TYPE_CHECKING, Any

import numeric
from numeric.errors import InputError
from verify.cli.options import add_problem_options, load_problem

if TYPE_CHECKING:
    from verify.oracles import Oracle


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", nargs="?", help="a problem file")
    parser.add_argument("--digits", type=int, default=30, help="significant digits of every entry (default 30)")
    parser.add_argument("--engine", choices=("flint", "mpmath"), default="flint", help="the arithmetic (default flint)")
    parser.add_argument("--schema", action="store_true", help="print the JSON Schema of the output instead")

    vectors = parser.add_argument_group("test vectors, with inputs and tolerances")
    vectors.add_argument("-o", "--output", metavar="FILE", help="write them as .json, .npz, .mat or a C header .h")
    vectors.add_argument("--dtype", help="the type of the code under test: float64 (the default) or float32")
    vectors.add_argument("--plain", action="store_true", help="filter models with only A, C, Q, R, prior x and P, y")
    vectors.add_argument("--takes", metavar="PARTS", help="plain models and these parts, such as missing,time-varying")

    suite = parser.add_argument_group("the built-in suite, in place of PROBLEM")
    suite.add_argument("--suite", action="store_true", help="every family, unless --kind or --family narrows it")
    suite.add_argument("--kind", help="householder, qr, hessenberg, lstsq, gls or filter")
    suite.add_argument("--family", metavar="NAME", action="append", help="only these families")
    suite.add_argument("--sweep", action="store_true", help="turn each knob in finer steps")
    suite.add_argument("--seed", type=int, help="draw other problems from the families")
    add_problem_options(parser)


def run(args: argparse.Namespace) -> int:
    whole = bool(args.suite or args.kind or args.family or args.sweep or args.seed is not None)
    if args.schema + whole + (args.problem is not None) != 1:
        raise InputError("name one thing: a problem file, the built-in --suite (or a part of it), or --schema")
    if args.problem is None and (args.data or args.columns or args.decimal):
        raise InputError("--data belongs to a problem file, and none is named")
    if args.schema:
        _print_schema(args)
    elif whole or args.output is not None:
        _export(args, whole)
    elif args.dtype or args.plain or args.takes:
        raise InputError("--dtype, --plain and --takes shape test vectors; name their file with -o")
    else:
        print(json.dumps(numeric.oracle(load_problem(args.problem, args), args.digits, args.engine).to_json()))
    return 0


def _print_schema(args: argparse.Namespace) -> None:
    from verify.oracles import schema

    if args.output is not None:
        raise InputError("--schema prints; to save it, redirect the output")
    print(json.dumps(schema(), indent=2))


def _export(args: argparse.Namespace, whole: bool) -> None:
    from verify.oracles.files import as_json, encoder_for, save

    if args.output is not None:
        encoder_for(args.output)  # refuses an unknown suffix before the work starts
    options = {
        "dtype": args.dtype or "float64",
        "takes": args.takes or (() if args.plain else None),
        "digits": args.digits,
        "engine": args.engine,
    }
    oracles = _suite(args, options) if whole else _one(args, options)
    if args.output is None:
        sys.stdout.write(as_json(oracles))
    else:
        save(oracles, args.output)


def _one(args: argparse.Namespace, options: dict[str, Any]) -> "Oracle":
    from verify.oracles import make

    oracle = make(load_problem(args.problem, args), **options)
    if oracle.provenance.inputs_rounded:
        print(f"The inputs were rounded to {oracle.dtype}; the answer is that of the rounded ones.", file=sys.stderr)
    return oracle


def _suite(args: argparse.Namespace, options: dict[str, Any]) -> "tuple[Oracle, ...]":
    from verify.oracles import make_suite
    from verify.render.audits import progress_bar

    with progress_bar("Computing oracles") as progress:
        oracles, left_out = make_suite(
            args.kind, args.family, seed=args.seed or 0, sweep=args.sweep, progress=progress, **options
        )
    for reason in dict.fromkeys(left_out.values()):
        names = ", ".join(name for name in left_out if left_out[name] == reason)
        print(f"Left out {names}: {reason}.", file=sys.stderr)
    if not oracles:
        raise InputError("every problem was left out, so there are no test vectors")
    return oracles
