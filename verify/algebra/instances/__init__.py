"""Finding exact instances of the hypotheses of a claim, and among them counterexamples."""
