"""Audits: a target's correct digits beside the digits that the data allow, on named problems or a seeded suite."""
