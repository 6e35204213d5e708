"""The labelled claims that the prover is tested on, and their mutants."""

import random
from dataclasses import replace
from pathlib import Path

from verify.algebra.edits import edited_claims
from verify.algebra.language import load, parse, standalone

CASES = Path(__file__).parents[1] / "cases"
_FOLDERS = {"true": "proved", "false": "refuted", "vacuous": "unknown"}


def given_claims():
    """(name, claim, verdict) for each file under cases/claims."""
    files = sorted((CASES / "claims").glob("*/*.deriv"))
    return [(f"{file.parent.name}/{file.stem}", load(file).claims[0], _FOLDERS[file.parent.name]) for file in files]


def family_claims(quick=True):
    """The same for cases/families, where a line `## VERDICT NAME` starts each. `quick` leaves out the marked ones."""
    found = []
    for file in sorted((CASES / "families").glob("*.cases")):
        for chunk in file.read_text("utf-8").split("\n## ")[1:]:
            head, _, text = chunk.partition("\n")
            verdict, name, *remarks = head.split()
            if not (quick and remarks):
                found.append((f"{file.stem}/{verdict}-{name}", parse(text).claims[0], verdict))
    return found


def weakened_claims(claim):
    """The claim less one assumption or one declared property."""
    for dropped in claim.assumptions:
        yield replace(claim, assumptions=tuple(each for each in claim.assumptions if each is not dropped))
    for variable in claim.variables:
        for name in variable.properties:
            weaker = replace(variable, properties=tuple(each for each in variable.properties if each != name))
            yield replace(claim, variables=tuple(weaker if each is variable else each for each in claim.variables))


def mutants(claims, seed):
    """Distinct mutants without end, a third of them by a dropped hypothesis while those last."""
    rng, seen = random.Random(seed), set()
    weakened = [mutant for claim in claims for mutant in weakened_claims(claim)]
    rng.shuffle(weakened)
    while True:
        if weakened and rng.random() < 1 / 3:
            mutant = weakened.pop()
        elif edits := list(edited_claims(rng.choice(claims))):
            mutant = rng.choice(edits)[1]
        else:
            continue
        if (text := standalone(mutant)) not in seen:
            seen.add(text)
            yield parse(text).claims[0]
