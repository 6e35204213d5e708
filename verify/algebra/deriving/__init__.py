"""Finding results: solve, apply and simplify. Nothing here is trusted, since each result is then proved."""
