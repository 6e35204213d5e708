"""What a function is sent, and what it is spared."""

import numpy as np
import pytest

import numeric
import verify
from tests.support.subjects import case_file, textbook
from verify.auditing.targets.intake import fitted

PLAIN = {"A", "C", "Q", "R", "prior.x", "prior.P", "y"}


@pytest.mark.parametrize(("family", "takes"), [("noise-input", ""), ("factored", ""), ("general-noise", "N")])
def test_folding_keeps_the_answer_exactly(family, takes):
    problem = verify.suite("filter", family)[0].problem
    plain = fitted(problem, frozenset(takes))
    assert plain.arrays.keys() == PLAIN | set(takes)
    assert numeric.oracle(plain, 40).strings() == numeric.oracle(problem, 40).strings()


def test_folding_a_varying_noise_input_with_correlation_and_an_overdetermined_prior():
    content = {"kind": "filter", "A": np.eye(2), "C": [[1, 0.5]], "Q": 0.7, "R": 1.1, "N": 0.2, "y": [0.1, 0.4, -0.3]}
    content |= {"B": [[[1], [0.3]], [[0.2], [0.9]]], "prior": {"U": [[1, 0.1], [0.3, 2], [1, 1]], "b": [1, 2, 0.5]}}
    problem = numeric.load(content)
    plain, truth = numeric.oracle(fitted(problem, frozenset({"N", "time-varying"}))), numeric.oracle(problem)
    assert all(plain.strings()[key] == truth.strings()[key] for key in ("x_smoothed", "P_smoothed"))


@pytest.mark.parametrize(
    "name", ["benign", "descriptor", "correlated-noise", "missing", "time-varying", "no-prior", "information-prior"]
)
def test_a_plain_function_is_not_sent_what_it_does_not_take(name):
    assert verify.audit(textbook(), case_file(name)).verdict == "unsupported"


def full_filter(A, C, Q, R, x0, P0, y, B, d):
    def at(M, k):
        return M[k] if M.ndim == 3 else M

    x, P, xs = x0, P0, []
    for k, z in enumerate(y):
        seen = ~np.isnan(z)
        H = at(C, k)[seen]
        K = P @ H.T @ np.linalg.inv(H @ P @ H.T + at(R, k)[np.ix_(seen, seen)])
        x, P = x + K @ (z[seen] - H @ x), P - K @ H @ P
        xs.append(x)
        x, P = at(A, k) @ x + (d[k] if d.ndim == 2 else d), at(A, k) @ P @ at(A, k).T + B @ at(Q, k) @ B.T
    return {"x_filtered": xs}


def test_a_function_is_sent_what_its_signature_and_its_author_say():
    families = ["benign", "noise-input", "known-input", "missing", "missing-rows", "time-varying"]
    found = verify.audit(full_filter, case_file("time-varying"), families=families, takes="missing,time-varying")
    assert found.counts.keys() == {"accurate"}


def test_arguments_come_in_the_audited_type_by_name_and_leave_other_defaults_alone():
    def fit(A, /, *, b, rcond=None):
        assert (A.dtype, b.dtype, rcond) == (np.float32, np.float32, None)
        return np.linalg.lstsq(A, b)[0]

    assert verify.audit(fit, families="lstsq-benign", dtype=np.float32).verdict == "accurate"


def test_the_truth_is_for_the_rounded_numbers():
    def in_float64(A, b):
        return np.linalg.solve(A.astype(float), b.astype(float))

    problem = {"kind": "lstsq", "A": [["0.1", "1/3"], ["0.7", "0.2"]], "b": ["0.3", "0.9"]}
    assert verify.audit(in_float64, problem, dtype="float32").cases[0].digits > 14


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda F, H, Q, R, x0, P0, y: 0, "Did you mean 'A'"),
        (lambda A, C, Q, R, x0, y: 0, "no argument 'P0'"),
        (lambda A: 0, "which kind"),
        (lambda X, y: 0, r"lstsq\(A, b\)"),
    ],
)
def test_a_signature_that_cannot_be_served_is_bad_input(function, message):
    with pytest.raises(numeric.InputError, match=message):
        verify.audit(function)
