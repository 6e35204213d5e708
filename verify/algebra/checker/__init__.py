"""The checker: the only code that can call a claim proved. It imports nothing from the search.

Read it in this order: `polynomials` and `blocks` (the algebra), `alphabet` (what a letter may stand for), `theory`
(what a claim's text gives), `rules` (what may be inferred), `replay` and `certificate`.
"""
