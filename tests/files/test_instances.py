import pytest

import mipgap
from mipgap import GAP, InputError

TEXT = "2 3\n1 2 3\n4 5 6.5\n1 1 1\n2 2 2\n2 4\n"
PROBLEM = GAP([[1, 2, 3], [4, 5, 6.5]], [[1, 1, 1], [2, 2, 2]], [2, 4])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " ", "\t\n\n"])
def test_encodings_and_line_breaks_mean_nothing(tmp_path, encoding, line_end):
    (tmp_path / "p").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert mipgap.read(tmp_path / "p") == PROBLEM


def test_one_number_a_line_is_not_taken_for_a_count(tmp_path):
    (tmp_path / "p").write_text(TEXT.replace(" ", "\n"))
    assert mipgap.read(tmp_path / "p") == PROBLEM


def test_a_multi_problem_file_needs_an_index(tmp_path):
    (tmp_path / "p").write_text("2\n1 1 7 1 1\n" + TEXT)
    assert mipgap.read(tmp_path / "p", index=1) == PROBLEM
    for index in (None, 2):
        with pytest.raises(InputError, match="2 problems"):
            mipgap.read(tmp_path / "p", index=index)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("  \n", "empty"),
        (TEXT[:-4], "line 5.*cut off.*2 more numbers"),
        (TEXT + "9\n", "line 7, column 1.*should end"),
        (TEXT.replace("5 6", "five 6"), 'line 3, column 3: "five" is not a number'),
        (TEXT.replace("6.5", "nan"), '"nan" is not a number'),
        (TEXT.replace("2 2 2", "2 -2 2"), "line 5, column 3: the weight -2 is negative"),
        (TEXT.replace("\n2 4", "\n2 -4"), "the capacity -4 is negative"),
        ("100000 10000\n1 2 3", "too large"),
        ("0 3\n", "number of agents"),
        ('{"cost": [[1]], "weight": [[1]]', "line 1, column 32.*not valid JSON"),
        ('{"cost": [[1]], "weight": [[1]]}', "capacity"),
        ('{"cost": [[1]], "weight": [[1]], "capacity": [1], "maximise": true}', "unknown field"),
        ('{"cost": [[1]], "weight": [[1]], "capacity": [1], "maximize": "no"}', "true or false"),
        ('{"format_version": 3}', "Upgrade"),
        ('{"pairs": [[0, 0, 1]], "capacity": 1}', '"pairs": expected an object'),
        ('{"pairs": {"agent": [0], "task": [0]}, "capacity": 1}', '"pairs".*"cost" is missing'),
        ('{"pairs": {}, "cost": [[1]], "capacity": 1}', 'unknown field "cost"'),
    ],
)
def test_a_bad_file_gets_the_place_and_the_cause(tmp_path, text, message):
    (tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=message):
        mipgap.read(tmp_path / "p")


@pytest.mark.parametrize("head", ["1\n4500 4500", "3\n250 300 280", "280"])
def test_too_large_a_problem_is_refused_from_its_first_lines(head, tmp_path):
    path = tmp_path / "large.txt"
    path.write_text(head + "\n1 1 1 1\n" + "1 " * 20_000_000 + "never read")
    with pytest.raises(InputError, match="The limit is"):
        mipgap.read(path)
