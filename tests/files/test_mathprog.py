"""MathProg files with a model section. GLPK, where it is installed, says what they mean."""

import re
import shutil
import subprocess

import pytest

import mipgap
from mipgap import InputError
from tests.oracles import brute_force

FILE = """set I; set J;  # maximize z: data;
param c{I,J}; param a{i in I, j in J}, >= 0; param b{I};
var x{I,J} binary;
/* maximize
data;
*/
minimize z: sum{i in I, j in J} c[i,j] * x[i,j];
s.t. once{j in J}: sum{i in I} x[i,j] = 1;
s.t. fits{i in I}: sum{j in J} a[i,j] * x[i,j] <= b[i];
solve; for {i in I} { printf "data; %s", i; }
data;
set I := 1 2; set J := 1 2;
param c : 1 2 := 1 3 8 2 5 20;
param a : 1 2 := 1 2 3 2 1 1;
param b := 1 3 2 2;
end;
"""
COST, WEIGHT = "param c : 1 2 := 1 3 8 2 5 20;", "param a : 1 2 := 1 2 3 2 1 1;"
MAXIMIZE = {"minimize": "maximize"}
VALID = [
    ({}, 13),
    (MAXIMIZE, 25),
    ({"c{": "profit{", "c[": "profit[", "c :": "profit :"}, 13),
    ({"c{": "p{", "c[": "p[", "c :": "p :", "b{": "c{", "b[": "c[", "b :": "c :"}, 13),
    ({"c{I,J}": "c{I,J} default -1.5", "2 5 20": "2 5 ."}, 1.5),
    ({"c{I,J}": "c{I,J}, default 4, >= 0", COST: "param c := 1 1 3;"}, 7),
    ({"j in J}, >= 0": "j in J} := 1", WEIGHT: ""}, 11),
    ({"b{I}": "b{I} default 5", "param b := 1 3 2 2;": ""}, 11),
    ({"c{I,J}": "c{J,I}", "c[i,j]": "c[j,i]"}, 13),
    ({"c{I,J}": "c{J,I}", "c[i,j]": "c[j,i]"} | MAXIMIZE, 28),
    ({"= 1;": "<= 1;", "1 3 2 2;": "1 0 2 1;"} | MAXIMIZE, 20),
    ({"= 1;": ">= 1;"}, 13),
    ({"sum{j in J} a[i,j] * x[i,j] <= b[i]": "b[i] >= sum{j in J} (x[i,j]*a[i,j])"}, 13),
    ({"s.t. once": "subject to once", "s.t. fits": "fits", "binary": "integer, >= 0"}, 13),
    ({"sum{i in I, j in J}": "sum{i in I} sum{j in J}", "}\ndata;": "} data;"}, 13),
    ({COST: "param c default 50 (tr) : 1 := 2 9 [*,*] : 1 := 2 1;"}, 10),
    ({COST: "param c (tr) 1 2 := 1 3 5 2 8 20;"}, 13),
    (
        {"set J;": "param n := 3; set J := 1..n;", "set J := 1 2;": ""}
        | {"c{I,J}": "c{I,J} default 7", ", >= 0": " default 0"},
        20,
    ),
]


@pytest.fixture
def save(tmp_path):
    def changed(changes):
        text = FILE
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "p.dat").write_text(text)
        return tmp_path / "p.dat"

    return changed


@pytest.mark.parametrize(("changes", "optimum"), VALID)
def test_the_model_is_honoured(save, caplog, changes, optimum):
    assert brute_force(mipgap.read(save(changes))) == optimum
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
@pytest.mark.parametrize(("changes", "optimum"), VALID)
def test_glpk_agrees(save, tmp_path, changes, optimum):
    command = ["glpsol", "--math", save(changes), "-o", tmp_path / "out"]
    subprocess.run(command, check=True, capture_output=True)
    assert float(re.search(r"z = (\S+)", (tmp_path / "out").read_text())[1]) == optimum


def test_the_caller_outranks_the_model(save):
    assert not mipgap.read(save(MAXIMIZE), maximize=False).maximize
    other = save({COST: COST + "param toll : 1 2 := 1 1 1 2 1 1;"})
    assert brute_force(mipgap.read(other, map={"cost": "toll"}, rows="agents")) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solve;": "s.t. apart: x[1,1] + x[1,2] <= 1;"}, "line 10.*apart"),
        ({"solve;": "s.t. few{i in I}: sum{j in J} x[i,j] <= 1;"}, "line 10.*few"),
        ({"solve;": "fix x[1,1] := 0;"}, "line 10.*fix"),
        ({"solve;": "maximize y: sum{i in I, j in J} c[i,j] * x[i,j];"}, "maximize y"),
        ({"c[i,j] *": "-c[i,j] *"}, "line 7"),
        ({"c[i,j] *": "c[i,j] * a[i,j] *"}, "line 7"),
        ({"= 1;": "= 2;"}, "line 8"),
        ({"<= b[i]": ">= b[i]"}, "line 9"),
        ({"<= b[i]": "<= b[i] - 1"}, "line 9"),
        ({"once{j in J}": "once{j in K}"}, "tasks are J here, but K"),
        ({"binary": "binary, <= a[1,1]"}, "line 3.*limits x"),
        ({"c{I,J}": "c{I,J} default 2 * 3"}, "line 2.*computes c"),
        ({"b{I}": "b{i in I} := 2 * i", "param b := 1 3 2 2;": ""}, "computes b"),
        ({"= 1;": ">= 1;"} | MAXIMIZE, "several agents"),
        ({"set J := 1 2": "set J := 1"}, 'task "2" must be in both'),
    ],
)
def test_another_model_is_refused(save, changes, message):
    with pytest.raises(InputError, match=message):
        mipgap.read(save(changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"binary": ">= 0"}, "line 3: x is not binary"),
        ({"sum{i in I} x": "sum{i in I: i != j} x"}, "line 8: the indexing"),
        ({"s.t. fits": "# "}, "no capacity rule"),
        ({"set J;": "set J := I diff {1};", "set J := 1 2;": ""}, "not worked out"),
    ],
)
def test_what_may_be_another_model_gets_a_warning(save, caplog, changes, message):
    assert brute_force(mipgap.read(save(changes), rows="agents")) == 13
    assert message in caplog.text
