"""CSVs, folders, workbooks, data files and frames, as people keep them."""

import csv
import zipfile

import openpyxl
import pandas as pd
import pytest

import mipgap
from mipgap import GAP, InputError
from mipgap.files import csv_layout, disk

COST, WEIGHT, CAPACITY = [[1200.5, 2, None], [0, 5, 6]], [[1, 2, None], [4, 5.5, 6]], [3, 9]
NAMED = GAP(COST, WEIGHT, CAPACITY, agents=["Zoë", "007"], tasks=["NA", "b", "c"])
UNNAMED = GAP(COST, WEIGHT, CAPACITY)
LONG = """agent,task,cost,weight,capacity
Zoë,NA,1200.5,1,3
Zoë,b,2,2,3
007,NA,0,4,9
007,b,5,5.5,9
007,c,6,6,9
"""
EUROPEAN = LONG.replace(",", ";").replace(".", ",")
TABLES = {
    "cost": ",NA,b,c\nZoë,1200.5,2,\n007,0,5,6",
    "weight": ",NA,b,c\nZoë,1,2,\n007,4,5.5,6",
    "capacity": "Zoë,3\n007,9",
}


@pytest.fixture
def read(tmp_path):
    """Text or bytes become a file, and a dict a folder of CSVs."""

    def save_and_read(content, name="p.csv", **flags):
        files = content if isinstance(content, dict) else {"": content}
        for stem, text in files.items():
            path = tmp_path / (f"{stem}.csv" if stem else name)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return mipgap.read(tmp_path if isinstance(content, dict) else path, **flags)

    return save_and_read


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.encode("utf-8-sig"),
        LONG.replace(",", "\t").encode("utf-16"),
        LONG.replace("\n", "\r\n").encode("cp1252"),
        EUROPEAN,
        "sep=;\n" + EUROPEAN.replace("1200", "1.200"),
        EUROPEAN.replace("1200", "1\xa0200"),
        LONG.replace("1200.5", '"1,200.5"'),
        LONG.replace(",", " , ").replace("\n", "\n,,,,\n\n"),
        LONG.replace("Zoë,b", "ZOË,b"),
        "Plan, week 3\n\n" + LONG,
        LONG.replace(
            "agent,task,cost,weight,capacity", "Worker ID,JOB,Cost (€),Hours,Available hours"
        ),
        LONG.replace("Zoë,b,2,2,3", "Zoë,b,2,2,") + "Zoë,c,,,3",
    ],
)
def test_a_long_csv_however_it_is_saved(read, content):
    assert read(content) == NAMED


def test_lists_between_semicolons_do_not_split_a_csv_of_commas(read):
    staff = "Worker,Capacity,Hourly rate,Skills\nAnn,6,10,gas; tiles\nBo,7,20,gas; wiring\n"
    jobs = "Job,Hours,Skill needed\nHob,2,gas\nLamp,3,wiring\n"
    names = {"agents": ["Ann", "Bo"], "tasks": ["Hob", "Lamp"]}
    expected = GAP([[20, None], [40, 60]], [2, 3], [6, 7], **names)
    assert read({"staff": staff, "jobs": jobs}) == expected


def test_a_cyrillic_code_page(read):
    text = LONG.replace("Zoë", "Иван Петров").replace("007", "Мария Сидорова")
    assert read(text.encode("cp1251")).agents == ("Иван Петров", "Мария Сидорова")


def test_profit_means_maximise_and_a_note_says_so(read, caplog):
    caplog.set_level("INFO")
    assert read(LONG.replace("cost", "Profit")).maximize
    assert "maximised" in caplog.text
    assert not read(LONG.replace("cost", "profit"), maximize=False).maximize


def test_flags_settle_what_reads_two_ways(read):
    doubtful = EUROPEAN.replace("1200,5", "1,200").replace("5,5", "5")
    with pytest.raises(InputError, match=r"row 2.*1\.2\b.*--decimal"):
        read(doubtful)
    assert [read(doubtful, decimal=mark).cost[0, 0] for mark in ",."] == [1.2, 1200]
    twice = LONG.replace("\n", ",1\n").replace("capacity,1", "capacity,size")
    with pytest.raises(InputError, match="--map weight="):
        read(twice)
    assert read(twice, map={"weight": "weight"}) == NAMED
    assert read(LONG.replace("cost", "Euro"), map={"cost": "euro"}) == NAMED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("007,c", "007,b", "row 6, column A.*duplicate of row 5"),
        (
            "6,6,9",
            "6,6,8",
            r'row 6, column E \("capacity"\): agent "007" has the capacity 8 here, but 9',
        ),
        ("5.5", "5.5 kg", 'row 5, column D.*"5.5 kg" is not a number. Remove the unit'),
        ("5.5", "", "row 5, column D.*weight is empty"),
        ("5.5", "-1", "row 5, column D.*negative"),
        ("5.5", "5,5", "row 5.*6 cells"),
        ("6,6,9", "6,6", "row 6.*cut off"),
        ("007,c", ",c", "row 6, column A.*agent is empty"),
        ("weight", "kilos", "no weight.*--map weight=.*kilos"),
    ],
)
def test_a_bad_long_csv_gets_the_place_and_the_cause(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(LONG.replace(old, new))


def test_a_long_table_is_not_limited_by_agents_times_tasks(read):
    problem = read(LONG.partition("\n")[0] + "".join(f"\n{k},{k},1,1,1" for k in range(5000)))
    assert problem.pairs.agent.tolist() == problem.pairs.task.tolist() == list(range(5000))


def test_too_many_rows_or_columns_are_refused(read, monkeypatch):
    with pytest.raises(InputError, match="500,000 columns"):
        read(",".join(map(str, range(500_000))))
    monkeypatch.setattr(csv_layout, "MAX_ENTRIES", 5)
    assert read("Title\n\n" + LONG + "Zoë,c,,,3\n") == NAMED
    with pytest.raises(InputError, match="6 rows"):
        read(LONG + "Zoë,c,1,1,3\n")


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"weight": "Hours per job\n\njob,007,ZOË\nc,6,\nb,5.5,2\nNA,4,1"},
        {"capacity": "007,Zoë\n9,3"},
        {"capacity": "name,capacity\n007,9\nZoë,3"},
        {"capacity": "3\n9"},
        {"weight": "1,2,\n4,5.5,6"},
        {"weight": "job,worker,amount\nb,007,5.5\nc,007,6\nNA,007,4\nNA,Zoë,1\nb,Zoë,2"},
        {"cost": ";NA;b;c\nZoë;1200,5;2;\n007;0;5;6", "capacity": "3,0\n9,0"},
        {"notes": "anything,at all"},
    ],
)
def test_a_folder_is_matched_by_label_either_way_round(read, change):
    assert read(TABLES | change) == NAMED


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("turn", [lambda frame: frame, pd.DataFrame.transpose])
def test_counting_labels_are_not_data(read, index, header, turn):
    frames = {"cost": turn(pd.DataFrame(COST)), "weight": turn(pd.DataFrame(WEIGHT))}
    frames["capacity"] = pd.Series(CAPACITY)
    problem = read(
        {name: frame.to_csv(index=index, header=header) for name, frame in frames.items()}
    )
    assert GAP(problem.cost, problem.weight, problem.capacity, allowed=problem.allowed) == UNNAMED


def test_small_numbers_are_not_labels(read):
    problem = read({"cost": "1,2,3\n4,5,6", "weight": "1,2,3\n4,5,6", "capacity": "1\n2"})
    assert problem == GAP([[1, 2, 3], [4, 5, 6]], [[1, 2, 3], [4, 5, 6]], [1, 2])


def test_a_square_matrix_without_labels_needs_rows(read):
    square = {"cost": "5,2\n3,4", "weight": "7,1\n2,2", "capacity": "9\n9"}
    with pytest.raises(InputError, match="--rows agents"):
        read(square)
    assert read(square, rows="tasks") == GAP([[5, 3], [2, 4]], [[7, 2], [1, 2]], [9, 9])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"capacity": "Zoë,3\nBob,9"},
            r'capacity.csv, row 2, column A: agent "Bob" is not in .*cost.csv',
        ),
        ({"weight": ",NA,b\nZoë,1,2\n007,4,5"}, 'task "c" is not in .*weight.csv'),
        ({"capacity": "3\n9\n4\n4"}, "has 4 agents"),
        ({"weight": ",NA,b,b\nZoë,1,2,\n007,4,5,6"}, "column D.*duplicate"),
        ({"cost": ",NA,b,c,d\nZoë,1,2,,4\n007,0,5,6,1"}, 'task "d" is not in'),
        ({"hours": TABLES["weight"]}, "--map weight="),
    ],
)
def test_tables_that_disagree(read, change, message):
    with pytest.raises(InputError, match=message):
        read(TABLES | change)


@pytest.fixture
def book(tmp_path):
    def save(first_cost, cached=None):
        workbook = openpyxl.Workbook()
        sheets = {
            "Costs": [["Costs in €"], [], [None, first_cost, "2", None], [None, 0, 5, 6]],
            "Resource Matrix": WEIGHT,
            "Capacities": [CAPACITY],
        }
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "raw.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "raw.xlsx") as raw,
            zipfile.ZipFile(tmp_path / "p.xlsx", "w") as out,
        ):
            for name in raw.namelist():
                xml = raw.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
                out.writestr(name, xml.replace("<v></v>", f"<v>{cached or ''}</v>"))
        return tmp_path / "p.xlsx"

    return save


def test_a_workbook_with_a_title_text_numbers_and_a_formula(book):
    assert mipgap.read(book("=1200+0.5", cached="1200.5000000000002")) == UNNAMED


@pytest.mark.parametrize(
    ("cell", "message"), [("=1+1", "no saved value"), ("#DIV/0!", "error #DIV")]
)
def test_a_workbook_cell_without_a_value(book, cell, message):
    with pytest.raises(InputError, match=f'sheet "Costs", row 3, column B: .*{message}'):
        mipgap.read(book(cell))


def test_a_workbook_is_limited_by_its_unpacked_size(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "p.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 10**6)
    monkeypatch.setattr(disk, "MAX_BYTES", 10**5)
    with pytest.raises(InputError, match="limit is 1 GB"):
        mipgap.read(tmp_path / "p.xlsx")


DAT = """/* a; comment */ data; param m := 2; set J := NA b c;
param c : NA b c := Zoë 1200.5 2 .  '007' 0 5 6;  # another
param b := Zoë 3, '007' 9;
"""


@pytest.mark.parametrize(
    "weight",
    [
        "param a : NA b := Zoë 1 2 '007' 4 5.5 : c := '007' 6;",
        "param r (tr) : '007' Zoë := NA 4 1 b 5.5 2 c 6 .;",
        "param a := Zoë NA 1 Zoë b 2 '007' NA 4 '007' b 5.5 '007' c 6; end;",
        "param a default 6 := [Zoë,*] NA 1 b 2 ['007',*] NA 4 b 5.5;",
        "param : hours other := Zoë NA 1 0 Zoë b 2 0 '007' NA 4 0 '007' b 5.5 0 '007' c 6 0;",
    ],
)
def test_a_data_file(read, weight):
    assert read(DAT + weight, "p.dat") == NAMED


def test_a_data_file_with_a_weight_per_task(read):
    assert read(DAT + "param a := NA 1 b 2 c 3;", "p.dat").weight[1].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("param a := NA 1 b 2 c 3; par", "line 4.*cut off"),
        ("param a := NA 1 b 2kg c 3;", 'line 4: "2kg"'),
        ("param a : NA b c := Zoë 1 2 '007' 4 5 6;", "line 4.*missing"),
        ("param a := NA 1 b 2 c 3; param n := 4;", "n is 4"),
    ],
)
def test_a_bad_data_file(read, weight, message):
    with pytest.raises(InputError, match=message):
        read(DAT + weight, "p.dat")


def test_frames(tmp_path):
    (tmp_path / "p.csv").write_text(LONG, "utf-8")
    long = pd.read_csv(tmp_path / "p.csv", dtype={"agent": str}, keep_default_na=False)
    assert mipgap.read(long) == mipgap.read(long.set_index(["agent", "task"])) == NAMED
    cost = pd.DataFrame(COST, NAMED.agents, NAMED.tasks)
    tables = {"cost": cost, "pairs": long[["agent", "task", "weight"]]}
    assert mipgap.read(tables | {"capacity": pd.Series({"007": 9, "Zoë": 3})}) == NAMED


@pytest.mark.parametrize(
    ("name", "flags", "answer"),
    [
        ("three_sheets.xlsx", {}, 438),
        ("three_sheets.xlsx", {"maximize": True}, 580),
        ("projects_teams", {"unassigned_cost": 0}, 13.4),
        ("glpk_gap.dat", {}, 261),
        ("glpk_gap.dat", {"maximize": True}, 336),
        ("play2.txt", {}, 75),
        ("play2.txt", {"maximize": True}, 93),
        ("master_infeas.txt", {}, None),
        ("master_infeas2.txt", {}, None),
    ],
)
def test_the_public_user_files(data, name, flags, answer):
    result = mipgap.solve(mipgap.read(data / "user_files" / name, **flags))
    assert (result.stop, result.objective) == ("solved", answer)


@pytest.mark.parametrize(
    "changes",
    [
        {"cost": "Cost plan,2026\n" + TABLES["cost"] + "\n* in euros"},
        {"cost": TABLES["cost"].replace(",NA,b,c", "NA,b,c").replace("NA", "a")}
        | {"weight": TABLES["weight"].replace("NA", "a")},
        {"weight": ",NA,b,c,Capacity\nZoë,1,2,,3\n007,4,5.5,6,9", "capacity": None},
        {"weight": ",Zoë,007\nNA,1,4\nb,2,5.5\nc,,6\nCapacity,3,9", "capacity": None},
    ],
)
def test_what_stands_around_a_matrix(read, changes):
    found = read({name: text for name, text in (TABLES | changes).items() if text})
    assert GAP(found.cost, found.weight, found.capacity, allowed=found.allowed) == UNNAMED


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (LONG.replace("weight,capacity", "time (days),capacity (h)"), {}, "days.*hours"),
        (LONG.replace("city", "city,note").replace("1200", "1,200"), {}, "row 2.*quotes"),
        (LONG, {"map": {"agent": "nope"}}, "agent=nope matches no name"),
        ({k: t.replace(",c", ",Row total") for k, t in TABLES.items()}, {}, "looks like a total"),
        (DAT + "param a := NA 1 b 2 c 3; set J := NA b c z;", {"name": "p.dat"}, "z is in a set"),
    ],
)
def test_what_would_be_misread_is_refused(read, content, flags, message):
    with pytest.raises(InputError, match=message):
        read(content, **flags)


def test_a_merged_cell_holds_in_all_its_places(tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(LONG.replace("007,c,6", "007,c,5").splitlines()):
        book.active.append(row)
    for cells in ("A4:A6", "C5:C6"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "p.xlsx")
    problem = mipgap.read(tmp_path / "p.xlsx")
    assert (problem.agents, problem.cost[1].tolist()) == (NAMED.agents, [0, 5, 5])


def test_labels_in_two_orders_beside_a_plain_cost_are_refused():
    weight = pd.DataFrame([[1, 2], [3, 4]], ["B", "A"])
    with pytest.raises(InputError, match="different orders"):
        GAP([[1, 2], [3, 4]], weight, pd.Series({"A": 4, "B": 5}))
