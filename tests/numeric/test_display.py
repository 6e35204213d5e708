import numeric


def test_results_show_their_values():
    problem = {"kind": "lstsq", "A": [[3]], "b": [1]}
    assert repr(numeric.oracle(problem, digits=5)) == "Truth to 5 digits (exact)\n  x = [0.33333]"
    assert repr(numeric.solve(problem, dtype="float32")) == "Solution by householder in float32\n  x = [0.33333334]"


def test_a_long_series_shows_only_its_ends():
    problem = {"kind": "filter", "A": 1, "C": 1, "Q": 1, "R": 1, "y": [1.5] * 100}
    assert len(repr(numeric.solve(problem)).splitlines()) < 40
