"""The statements of each derivation in reading order, with each claim's result in its place."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePath

from verify.algebra.language import Claim, Statement
from verify.algebra.results import ClaimResult, ProofReport


@dataclass(frozen=True)
class Derivation:
    name: str
    paragraphs: list[str]
    entries: list[tuple[Statement, ClaimResult | None]]

    @property
    def results(self) -> list[ClaimResult]:
        return [result for _, result in self.entries if result]


def derivations(report: ProofReport) -> list[Derivation]:
    results = iter(report.claims)
    return [
        Derivation(
            PurePath(document.file).stem,
            [" ".join(part.split()) for part in "\n".join(document.header).split("\n\n") if part.strip()],
            [(each, next(results) if isinstance(each, Claim) else None) for each in document.statements],
        )
        for document in report.documents
    ]


def outcome(result: ClaimResult) -> str:
    """The verdict, with `erratum` before it for a claim that is meant to be false."""
    return f"erratum {result.verdict}" if result.claim.erratum else result.verdict


def tally(results: Iterable[ClaimResult]) -> str:
    """`12 proved, 2 errata refuted`"""
    counts = Counter(map(outcome, results))
    ordered = sorted(counts.items(), key=lambda item: item[0].startswith("erratum"))
    return ", ".join(f"{count} {name.replace('erratum', 'errata') if count > 1 else name}" for name, count in ordered)
