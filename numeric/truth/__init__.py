"""Ground truth: each answer as one rational calculation, run exactly, modulo a prime, or on error balls.

Nothing here is shared with the floating-point methods that the truth judges.
"""
