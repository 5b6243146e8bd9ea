"""The public layouts of facility location, p-medians and multiple knapsacks."""

import pytest

import mipgap
from mipgap import GAP, InputError

SITES = GAP([[1, 2, 3], [4, 5, 6]], [7, 8, 9], [20, 30], fixed_cost=[100, 200])
HOLMBERG = "2 3\n20 100\n30 200\n7. 8. 9.\n1 2 3\n4 5 6\n"
PMEDCAP = "2\n1 0\n1 1 5\n1 0 0 1\n2 99\n2 1 9\n1 0 0 3\n2 2 2 4\n"


@pytest.mark.parametrize(
    ("layout", "text", "problem"),
    [
        ("holmberg", HOLMBERG, SITES),
        ("holmberg", HOLMBERG + "\0\0 9. left over", SITES),
        ("yang", HOLMBERG, SITES),
        ("diaz", "3 2\n1 4\n2 5\n3 6\n7 8 9\n100 200\n20 30\n\x1a\r\n", SITES),
        ("pmedcap", PMEDCAP, GAP([[0, 2], [2, 0]], [3, 4], 9, max_agents=1)),
        (
            "sjc",
            "2 1\n0 0 8 3\n1 1 9 4",
            GAP([[0, 2**0.5], [2**0.5, 0]], [3, 4], [8, 9], max_agents=1),
        ),
        (
            "knapsacks",
            "2\n2\n5\n6\n1\t10\n2\t20",
            GAP([[10, 20]] * 2, [1, 2], [5, 6], maximize=True, unassigned_cost=0),
        ),
    ],
)
def test_each_layout(tmp_path, layout, text, problem):
    (tmp_path / "p").write_text(text)
    index = 1 if layout == "pmedcap" else None
    assert mipgap.read(tmp_path / "p", format=layout, index=index) == problem


@pytest.mark.parametrize(
    ("layout", "text", "message"),
    [
        ("holmberg", HOLMBERG[:-3], "line 6.*cut off: 2 × 3 costs need 1 more"),
        ("holmberg", HOLMBERG + "7", "line 7.*should end"),
        ("holmberg", HOLMBERG.replace("4 5", "\0 4 5"), "cut off"),
        ("pmedcap", PMEDCAP, "--index 0 to 1"),
    ],
)
def test_a_file_that_does_not_fit(tmp_path, layout, text, message):
    (tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=message):
        mipgap.read(tmp_path / "p", format=layout)
