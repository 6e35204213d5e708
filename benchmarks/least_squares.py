"""The default least squares beside numpy.linalg.lstsq: the ratio of times, and the correct digits of each.

python benchmarks/least_squares.py
"""

import time
import timeit

import numpy as np

import numeric
from numeric import householder


def peer(A, b):
    return np.linalg.lstsq(A, b)[0]


def problems(rng):
    x = np.linspace(-8.8, -3.1, 82)
    yield "degree-10 polynomial", np.vander(x, 11), np.tanh(x + 6)
    A, b = rng.standard_normal((100, 10)), rng.standard_normal(100)
    weights = 10.0 ** np.where(np.arange(100) % 30 == 7, 12, 0)
    yield "dense", A, b
    yield "stiff weights", A * weights[:, None], b * weights
    yield "mixed units", A * np.logspace(-10, 10, 10), b
    yield "dense", rng.standard_normal((1000, 50)), rng.standard_normal(1000)


def measured(fit, A, b, truth):
    seconds = min(timeit.repeat(lambda: fit(A, b), timer=time.process_time, number=5, repeat=3))
    return seconds, max(0, -np.log10(max(abs(fit(A, b) - truth).max() / abs(truth).max(), 1e-16)))


def main():
    for name, A, b in problems(np.random.default_rng(0)):
        truth = numeric.oracle({"kind": "lstsq", "A": A, "b": b}).rounded()["x"]
        (ours, our_digits), (theirs, their_digits) = (measured(fit, A, b, truth) for fit in (householder.lstsq, peer))
        print(f"{name} {A.shape}: {ours / theirs:.0f}× the time, {our_digits:.1f} digits against {their_digits:.1f}")


if __name__ == "__main__":
    main()
