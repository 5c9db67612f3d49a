"""pandas' tables are accepted as A and b, and faults in them are reported by name."""

import numpy as np
import pandas as pd
import pytest

import kaczmarz_bounds as kb

pytestmark = pytest.mark.filterwarnings("error")
A = pd.DataFrame({"area": [1.0, 0, 1], "rooms": [0, 1, 1]}, index=["p", "q", "r"])
B = pd.Series([1.0, 4, 5], index=A.index, name="rent")


@pytest.mark.parametrize("index", [["r", "q", "p"], ["q", "r", "s"], ["q", pd.NA, "r"]])
@pytest.mark.parametrize("form", [pd.Series, pd.DataFrame])
def test_rows_in_another_order_are_matched_by_position_with_a_warning(index, form):
    with pytest.warns(UserWarning, match="matched by position.*row 0 .* is 'p' in A") as caught:
        facts = kb.describe(A, form(B.set_axis(index)))
    assert facts.solution == pytest.approx([1, 4])
    assert [warning.filename for warning in caught] == [__file__]


def test_solve_warns_too():
    with pytest.warns(UserWarning, match=r"b\.loc\[A\.index\]") as caught:
        kb.solve(A, B[::-1], "regs-cg")
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("b", [B, B.reset_index(drop=True), B.to_numpy(), list(B), B.to_frame().T])
def test_no_warning_unless_a_label_stands_in_two_places(b):
    assert kb.describe(A.convert_dtypes(), b).solution == pytest.approx([1, 4])


@pytest.mark.parametrize(
    "column",
    [
        pd.array([1, pd.NA, 2], "Int64"),
        pd.array([1, pd.NA, 2], "Float64"),
        pd.array([True, pd.NA, False], "boolean"),
        [1, np.nan, 2],
        np.array([1, None, 2], object),
        [1, "two", 3],
        ["1", "2", "3"],
        pd.Categorical(["a", "b", "a"]),
        pd.date_range("2024-01-01", periods=3),
        pd.to_timedelta([1, 2, 3], unit="s"),
    ],
)
def test_a_column_that_is_not_all_numbers_is_refused_by_name(column):
    table = A.assign(floor=column, year=[3, 1, 2])
    for arguments in ((table, B), (table[["floor"]], B), (A, table["floor"])):
        with pytest.raises(ValueError, match="the column 'floor'"):
            kb.describe(*arguments)
