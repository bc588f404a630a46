"""What people paste by mistake is refused or remarked on, and never read silently."""

import pandas as pd
import pytest

import crnlab as crn


def test_a_numbered_list_is_not_read_as_coefficients():
    with pytest.raises(crn.CRNError, match="Line 1.*a label ends in a colon"):
        crn.parse_network("1. A + B -> C \n 2. C -> D")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(1) A + B -> C \n (2) C -> D", "read as a coefficient"),
        ("A <=> B \n A = 0", "read as an exchange"),
        ("A <=> B. \n B <=> C", "full stop"),
        ("CH2=CH2 + H2 -> C2H6", "double bond"),
        ("Fe3+ + e-->Fe2+", "electron"),
    ],
)
def test_a_surprising_reading_is_remarked_on(text, words):
    with pytest.warns(UserWarning, match=words):
        crn.parse_network(text)


def test_the_header_that_pandas_writes_is_not_taken_for_a_species(tmp_path):
    path = tmp_path / "S.csv"
    pd.DataFrame([[-1, 0, 1], [1, -1, 0]]).to_csv(path, index=False)
    with pytest.raises(crn.CRNError, match="Row 1 counts"):
        crn.read_network(path)
    pd.DataFrame([[-1, 0], [1, -1]]).to_csv(path, index=False)
    with pytest.warns(UserWarning, match="Row 1 counts"):
        crn.read_network(path)


def test_opposite_one_way_reactions_are_not_called_unbalanced():
    found = crn.report(crn.parse_kinetics("A -> B ; 1 \n B -> A ; 2")).to_dict()
    assert found["detailed_balance"] is None and "<=>" in found["kinetics_note"]
