import pytest

import verify
from verify.algebra.proving import catalogue

FILES = {document.file: document for document in catalogue()}


@pytest.mark.parametrize("file", FILES)
def test_every_claim_is_proved_and_every_erratum_refuted(file):
    assert [(result.name, result.verdict) for result in verify.prove(FILES[file]) if not result.passed] == []


def test_the_derived_results_are_the_formulas_of_the_sources():
    assert {result.name: result.text for result in verify.derive(FILES["derived.deriv"])} == {
        "beta from H*w = w - u": "1/(u'*w)",
        "H'*H": "I(n)",
        "(1.13) from (3.16)": "x_pred + P_pred*C'*inv(R + C*P_pred*C')*(y - C*x_pred)",
        "(1.12) from (3.16)": "P_pred*C'*inv(R + C*P_pred*C')",
        "(1.17) from (1.11)": "inv(P) + C'*inv(V)*C",
        "(1.18) from (1.15)": "M_k - M_k*B*inv(B'*M_k*B + inv(Q))*B'*M_k",
    }
