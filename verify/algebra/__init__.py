"""Matrix algebra: the derivation language, the proof search, the checker and exact instances."""
