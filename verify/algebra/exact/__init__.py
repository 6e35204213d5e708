"""Exact evaluation of expressions at given sizes and values. The checker relies on it; it searches for nothing."""
