import unicodedata

import pytest

from mipgap import InputError
from mipgap.experiments.design import Instance
from mipgap.experiments.ledger import read_records
from mipgap.experiments.record import Record
from mipgap.experiments.references import read_references

# Format version 1, which every later release must open.
HEAD = (
    "instance,method,seed,status,stop,objective,bound,gap,iterations,seconds,seconds_to_best,"
    "error,solver,time_limit,gap_limit,target,iteration_limit,digest,versions,format_version"
)
ROW = "'=a,tabu,3,feasible,iteration_limit,1462,,,2000,0.0625,0.5,,highs,,0,,2000,h1,mipgap=0,1"
RECORD = Record(
    *("=a", "tabu", 3, "feasible", "iteration_limit", 1462, None, None, 2000, 0.0625, 0.5),
    *(None, "highs", None, 0, None, 2000, "h1", "mipgap=0", 1),
)


def backwards(line):
    return ",".join(line.split(",")[::-1])


@pytest.mark.parametrize(
    "lines",
    [
        [HEAD, ROW],
        [HEAD, ROW, ROW[:-2]],
        [HEAD.upper() + ",", ROW + ","],
        [backwards(HEAD), backwards(ROW)],
        [HEAD, ROW.replace("1462", '"1,462"')],
        [HEAD.replace(",", ";"), ROW.replace(",", ";").replace(".", ",").replace("1462", "1.462")],
    ],
)
def test_runs_read_the_same_after_a_spreadsheet(tmp_path, lines):
    (tmp_path / "runs.csv").write_text("\n".join(lines))
    assert read_records(tmp_path / "runs.csv") == [RECORD]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEAD + ",notes", ROW + ",mine"], r'column U \("notes"\)'),
        ([HEAD, ROW + ",mine"], "row 2, column U"),
        ([HEAD, ROW[:-1] + "2"], "later mipgap"),
        ([HEAD, ROW[:20], ROW], "row 2"),
        (["a,b", "1,2"], "not a table of runs"),
    ],
)
def test_runs_that_cannot_be_kept_whole_are_refused(tmp_path, lines, message):
    (tmp_path / "runs.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=message):
        read_records(tmp_path / "runs.csv")


def test_a_reference_matches_accents_however_they_are_stored(tmp_path):
    (tmp_path / "known.csv").write_text("instance,best\ndépôt,12\n", encoding="utf-8")
    label = unicodedata.normalize("NFD", "Dépôt.txt")
    found = read_references(tmp_path / "known.csv", [Instance(label, "", False, None)], None)
    assert found == {label: 12}
