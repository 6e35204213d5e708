import json

import pytest

import verify
from numeric import InputError

DECLARATIONS = """
matrix A, B, X, Y: n x n
matrix Q: n x n, orthogonal
matrix P: n x n, spd
matrix R: p x p, spd
matrix C: p x n
matrix K: n x p
matrix F: m x n, full column rank
matrix L: m x k
vector x, b, c, u, v: n
vector y, z: m
vector e: k
scalar s, t
"""
IDENTITIES = """
claim "product": inv(A*B) = inv(B)*inv(A)
claim "rank one": inv(A + u*v') = inv(A) - inv(A)*u*v'*inv(A)/(1 + v'*inv(A)*u)
claim "push": inv(I + C*K)*C = C*inv(I + K*C)
claim "trace": trace(C*K) = trace(K*C)
claim "det": det(I + C*K) = det(I + K*C)
claim "lemma": inv(A + K*R*C) = inv(A) - inv(A)*K*inv(inv(R) + C*inv(A)*K)*C*inv(A)
claim "expand": (A + B)*X = A*X + B*X
claim "orthogonal": Q'*Q = I
claim "false": A*B = B*A
"""


def found(statements):
    results = verify.derive(DECLARATIONS + statements)
    assert {result.verdict for result in results} == {"proved"}
    return "; ".join(result.text for result in results)


@pytest.mark.parametrize(
    ("task", "result"),
    [
        ("X: A*X*B = Q", "inv(A)*Q*inv(B)"),
        ("X: Q*X + A = B", "Q'*(B - A)"),
        ("X: A*X + B*X = I", "inv(A + B)"),
        ("X: X'*A = B", "inv(A')*B'"),
        ("X: inv(X) = inv(A) + inv(B)", "inv(inv(A) + inv(B))"),
        ("X: inv(A + X) = B", "inv(B) - A"),
        ("x: x + u*(v'*x) = b", "inv(I + u*v')*b"),
        ("x: F'*(F*x - y) = 0", "inv(F'*F)*F'*y"),
        ("x without e, z: y = F*x + L*e, e = L'*z, F'*z = 0", "inv(F'*inv(L*L')*F)*F'*inv(L*L')*y"),
        ("K: -2*(I - K*C)*P*C' + 2*K*R = O", "P*C'*inv(R + C*P*C')"),
        ("s: s*u = b", "b'*u/(u'*u)"),
        ("s: trace(A - s*I) = 0", "trace(A)/trace(I(n))"),
        ("s, t: s + t = 3, s - t = 1/2", "7/4; 5/4"),
        ("x, c: [A, B; O, Q]*[x; c] = [u; v]", "inv(A)*(u - B*Q'*v); Q'*v"),
        ("$x$ without $c$: $A x = c$, $c = B^T b$", "inv(A)*B'*b"),
    ],
)
def test_solve(task, result):
    assert found(f"solve for {task}") == result


@pytest.mark.parametrize(
    ("expression", "result"),
    [
        ("inv(A)*(A + B)*inv(B)", "inv(B) + inv(A)"),
        ("Q'*Q*A + A*Q*Q'", "2*A"),
        ("(A*B)'*inv(A)' - P' + P", "B'"),
        ("trace(Q*A*Q') + det(A)*s/s", "trace(A) + det(A)"),
        ("[A, B; O, Q]*[inv(A), -inv(A)*B*Q'; O, Q']", "I(n + n)"),
        ("sqrt(s)^2*x + u*u'*u/(u'*u)", "s*x + u"),
        ("pinv(C)*C*pinv(C)", "pinv(C)"),
        ("A*x + A*b - A*c", "A*(x + b - c)"),
        ("A^500*inv(A)*B", "A^499*B"),
        ("A*B - B*A", "A*B - B*A"),
    ],
)
def test_simplify(expression, result):
    assert found(f"simplify {expression}") == result


def test_simplify_uses_assumptions_and_lets_but_not_the_let_that_it_is_given():
    assert found("assume A*A = A\nsimplify (I - A)^3") == "I - A"
    gain = "let G = P*C'*inv(C*P*C' + R)\nlet J = (I - G*C)*P*(I - G*C)' + G*R*G'\n"
    assert found(f"{gain}simplify J") == "P - G*C*P"


def test_an_inverse_in_an_unrelated_let_is_not_taken_to_exist():
    assert found("assume A*B = O\nlet Z = inv(A)\nsimplify B + B") == "2*B"


@pytest.mark.parametrize(
    ("identity", "expression", "result"),
    [
        ("product", "X*inv(P)*inv(Q)*x", "X*inv(Q*P)*x"),
        ("rank one", "inv(b*c' + I)", "I - b*c'/(1 + c'*b)"),
        ("rank one", "inv(P - 2*x*x')", "inv(P) + 2*inv(P)*x*x'*inv(P)/(1 - 2*x'*inv(P)*x)"),
        ("push", "inv(I + F*P*F')*F*b", "F*inv(I + P*F'*F)*b"),
        ("trace", "1 + trace(x*b'*A)", "1 + b'*A*x"),
        ("det", "det(I + x*b')", "1 + b'*x"),
        ("lemma", "inv(P + F'*L*L'*F)", "inv(P) - inv(P)*F'*inv(inv(L*L') + F*inv(P)*F')*F*inv(P)"),
        ("expand", "P*Y + B + Q*Y", "(P + Q)*Y + B"),
        ("orthogonal", "A'*A*x + Q'*Q*b", "A'*A*x + b"),
    ],
)
def test_apply(identity, expression, result):
    assert found(f'{IDENTITIES}apply using "{identity}": {expression}') == result


def test_the_result_of_a_false_identity_is_refuted():
    assert verify.derive(f'{DECLARATIONS}{IDENTITIES}apply using "false": X*Y')[0].verdict == "refuted"


@pytest.mark.parametrize(
    ("task", "inverses"),
    [("X: A*X = A*B", ("inv(A)",)), ("s: s*u = 2*u", ("inv(u'*u)",)), ("X: Q*X = Q*B", ()), ("X: P*X = O", ())],
)
def test_an_inverse_that_cancels_from_a_solution_is_listed_if_it_is_needed(task, inverses):
    (result,) = verify.derive(f"{DECLARATIONS}solve for {task}")
    assert (result.verdict, result.proof.inverses) == ("proved", inverses)


def test_equations_without_a_solution_prove_nothing():
    assert verify.derive("scalar s\nsolve for s: s = 1, s = 2")[0].verdict == "unknown"


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("solve for X: A*X + X*B = Q", ":14: cannot solve .* do not give X"),
        ("solve for s: s^2 = t", "do not give s"),
        ("solve for x: u'*x = s", "do not give x"),
        ("solve for x: u*u'*x = b", "do not give x"),
        ("solve for x, b: x + b = c", "do not give x"),
        ("solve for w: x = b", "'w' is not declared"),
        ("let Z = A\nsolve for Z: Z = B", "defined by let"),
        ("simplify inv(A - A)", "never exists"),
        ('claim "lemma": inv(A*B) = inv(B)*inv(A)\napply using "lemma": x + b', "no side of 'lemma' matches"),
        ('claim "lemma": A = A\napply using "lema": A', "Did you mean 'lemma'"),
        ('erratum "slip": A = B\napply using "slip": A', "is an erratum"),
    ],
)
def test_a_task_without_a_result_says_why(statement, cause):
    with pytest.raises(InputError, match=cause):
        verify.derive(DECLARATIONS + statement)


def test_prove_shows_the_result_with_its_verdict(cli, tmp_path):
    path = tmp_path / "beta.deriv"
    path.write_text("vector u, w: n\nscalar beta\nlet $H = I - \\beta u u^T$\nsolve for beta: H*w = w - u\n")
    run = cli("prove", path)
    assert run.status == 0
    assert "beta = 1/(u'*w)" in run.out
    assert json.loads(cli("prove", path, "--json").out)["claims"][0]["verdict"] == "proved"
    assert verify.derive(path)[0].proof.claim.readings == ("let H = I - beta*u*u'",)
