"""The search for proofs. It may guess freely: only the checker decides what is proved."""
