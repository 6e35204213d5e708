"""The built-in problems: named, seeded families, each with a knob for its difficulty."""
