"""The `matverify` entry point: picks the command, and turns bad input and Ctrl-C into exit statuses."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from numeric.errors import InputError, suggestion

COMMANDS = {
    "prove": "judge .deriv files; with none, the built-in catalogue",
    "check": "replay a saved proof with the checker alone",
    "oracle": "the true answer to a problem, or test vectors for a suite",
    "solve": "the floating-point answer to a problem",
    "audit": "grade a method, a library, a function, a program or saved results",
    "compare": "which side of each proved identity is more accurate in floating point",
    "report": "one HTML page: the catalogue, and the audit of every method and installed library",
}
_STATUSES = (
    "exit status: 0 all is well; 1 something is refuted or not accurate; 2 bad input; "
    "3 nothing is false but something is unsettled"
)
_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141


def _run(command: str, words: list[str]) -> int:
    """Only the chosen command's module is imported, which keeps `--help` quick."""
    if command not in COMMANDS:
        raise InputError(f"there is no command {command!r}.{suggestion(command, COMMANDS)}")
    module = importlib.import_module(f"verify.cli.{command}")
    parser = argparse.ArgumentParser(
        prog=f"matverify {command}", description=COMMANDS[command], epilog=_STATUSES, allow_abbrev=False
    )
    module.configure(parser)
    return module.run(parser.parse_intermixed_args(words))


def _dispatch(words: list[str]) -> int:
    if words and not words[0].startswith("-"):
        return _run(words[0], words[1:])
    parser = argparse.ArgumentParser(
        prog="matverify",
        description="Proofs, ground truth and accuracy audits for Kalman filters, QR and least squares.",
        epilog=_STATUSES,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    listing = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        listing.add_parser(name, help=summary)
    if parser.parse_args(words).version:
        from importlib.metadata import version

        print(f"matverify {version('matverify')}")
    else:
        parser.print_help()
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except InputError as error:
        print(f"matverify: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("matverify: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    return status
