"""The catalogue of derivations: `.deriv` files, shipped as package data."""
