"""`matverify check`: replay saved proofs with the checker alone."""

import argparse
import dataclasses
import json
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("certificate", help="a file written by `matverify prove --certificate`")
    parser.add_argument(
        "file", nargs="?", type=Path, help="a derivation whose every claim must have a certificate there"
    )
    parser.add_argument("--timeout", type=float, default=30.0, metavar="SECONDS", help="for each claim (default 30)")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    from verify.algebra.proving import check
    from verify.render.proofs import print_check

    report = check(args.certificate, args.file, args.timeout)
    if args.json:
        print(json.dumps(dataclasses.asdict(report), indent=1))
    else:
        print_check(report)
    return 0 if report else 1
