"""Workbooks as planners lay them out."""

import datetime
import pickle
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
from openpyxl.styles import Font

import mipgap
from mipgap import GAP, InputError

NAMES = {"agents": ["Ines", "Omar", "Yuki"], "tasks": ["Roof", "Fence", "Deck", "Gate"]}
COST = np.array([[51, 32, 74, 20], [45, 38, 61, 27], [58, 29, 66, 23]])
HOURS, CAPACITY, RATE = [5, 3, 7, 2], [9, 8, 11], [[20], [35], [28]]
ALLOWED = [[1, 1, 0, 1], [1, 0, 1, 1], [0, 1, 1, 1]]
PLAIN = GAP(COST, HOURS, CAPACITY, **NAMES)
RATED = GAP(np.multiply(RATE, HOURS), HOURS, CAPACITY, **NAMES)
LIMITED = GAP(COST, HOURS, CAPACITY, allowed=ALLOWED, **NAMES)
BY_PAIR = GAP(COST, COST // 10, CAPACITY, **NAMES)

ACROSS = "Roof,Fence,Deck,Gate"
ROWS = "Ines,51,32,74,20 / Omar,45,38,61,27 / Yuki,58,29,66,23"
TIMES = "Ines,5,3,7,2 / Omar,4,3,6,2 / Yuki,5,2,6,2"
MATRIX = f"Name,{ACROSS} / {ROWS}"
STAFF, JOBS = (
    "Name,Hours / Ines,9 / Omar,8 / Yuki,11",
    "Name,Hours / Roof,5 / Fence,3 / Deck,7 / Gate,2",
)
BOOK = {"Staff": STAFF, "Jobs": JOBS, "Costs": MATRIX}
TICKS = f",{ACROSS} / Ines,x,x,,x / Omar,x,,x,x / Yuki,,x,x,x"


def beside(table, *cells):
    """The table with a further column, from its heading down."""
    return " / ".join(map("{},{}".format, table.split(" / "), cells))


def pairs(header, row, agents=range(3)):
    cells = (
        {"a": NAMES["agents"][i], "t": NAMES["tasks"][j], "c": COST[i, j], "h": HOURS[j]}
        | {"b": CAPACITY[i], "i": i + 101, "j": j + 1, "r": RATE[i][0], "ok": ALLOWED[i][j]}
        for i in agents
        for j in range(4)
    )
    return " / ".join([header, *(row.format(**own) for own in cells)])


QUIET = {
    "lists tied by their labels": (BOOK, PLAIN),
    "sheets with no telling names": (
        {"Sheet1": STAFF.replace("Hours", "Hours free"), "Sheet2": JOBS, "Sheet3": MATRIX},
        PLAIN,
    ),
    "a rate": ({"Fitters": beside(STAFF, "€/h", 20, 35, 28), "Open jobs": JOBS}, RATED),
    "a rate in its cells": (
        {"Staff": beside(STAFF, "Rate", "$20/h", "$35/h", "$28/h"), "Jobs": JOBS},
        RATED,
    ),
    "a rate in a title": (
        BOOK
        | {
            "Costs": f"Cost per hour /  / ,{ACROSS} / Ines,20,20,20,20 / Omar,35,35,35,35 / "
            "Yuki,28,28,28,28"
        },
        RATED,
    ),
    "a rate in German": (
        {
            "Monteure": beside(STAFF.replace("Hours", "Wochenstunden"), "Stundensatz", 20, 35, 28),
            "Aufträge": JOBS.replace("Name,Hours", "Auftrag,Aufwand (Std.)"),
        },
        RATED,
    ),
    "French": (
        {"Données": pairs("Salarié,Tâche,Coût (€),Durée,Capacité", "{a},{t},{c},{h},{b}")},
        PLAIN,
    ),
    "Portuguese": (
        {
            "Dados": pairs(
                "Funcionário,Tarefa,Custo,Horas necessárias,Horas disponíveis",
                "{a},{t},R$ {c},{h},{b}",
            )
        },
        PLAIN,
    ),
    "pairs under other words": (
        {"Data": pairs("Fitter,Site,Cost,Hours,Capacity", "{a},{t},{c},{h},{b}")},
        PLAIN,
    ),
    "pairs with IDs and row numbers": (
        {
            "Data": pairs(
                "Staff ID,Staff name,Job no.,Job,Cost,Hours,Capacity", "{i},{a},{j},{t},{c},{h},{b}"
            )
        },
        PLAIN,
    ),
    "pairs beside lists": (
        BOOK | {"Costs": None, "Quotes": pairs("Who,What,Price", "{a},{t},{c}")},
        PLAIN,
    ),
    "a header that comes again": (
        {
            "Data": " /  / ".join(
                pairs("Worker,Job,Cost,Hours,Capacity", "{a},{t},{c},{h},{b}", [i])
                for i in range(3)
            )
        },
        PLAIN,
    ),
    "a tableau with tasks down": (
        {
            "Sheet1": "Job,Hours,Ines,Omar,Yuki / Roof,5,51,45,58 / Fence,3,32,38,29 / "
            "Deck,7,74,61,66 / Gate,2,20,27,23 /  / Hours available,,9,8,11"
        },
        PLAIN,
    ),
    "a tableau with totals": (
        {
            "Week 12": f"Depot,{ACROSS},Supply / Ines,51,32,74,20,9 / Omar,45,38,61,27,8 / "
            "Yuki,58,29,66,23,11 / Demand,5,3,7,2,17"
        },
        PLAIN,
    ),
    "blocks side by side": (
        {
            "Plan": "Staff,,,Jobs,,,Costs / "
            + beside(beside(STAFF + " / ,", *[""] * 5), *JOBS.split(" / "))
            .replace(" / ", ",,{} / ")
            .format(*MATRIX.split(" / "))
        },
        PLAIN,
    ),
    "blocks with no gaps": ({"Plan": f"Costs / {MATRIX} / Staff / {STAFF} / Jobs / {JOBS}"}, PLAIN),
    "lists on their sides": (
        {
            "Plan": f"Cost / {MATRIX} /  / Job,{ACROSS} / Hours,5,3,7,2 /  / "
            "Person,Ines,Omar,Yuki / Capacity,9,8,11"
        },
        PLAIN,
    ),
    "two matrices under one header": (
        {
            "Plan": f",Cost,,,,Hours,,,, / Name,{ACROSS},{ACROSS},Capacity / "
            + beside(beside(ROWS, "5,3,7,2", "4,3,6,2", "5,2,6,2"), 9, 8, 11)
        },
        BY_PAIR,
    ),
    "a column for each agent's cost": (
        {
            "Staff": STAFF,
            "Jobs": beside(
                JOBS,
                "Cost Ines,Cost Omar,Cost Yuki",
                "51,45,58",
                "32,38,29",
                "74,61,66",
                "20,27,23",
            ),
        },
        PLAIN,
    ),
    "row numbers, notes and a unit row": (
        BOOK
        | {
            "Staff": "Team list /  / ,#,Name,Team,Available,Notes / ,,,,(hrs), / "
            ",1,Ines,North,9,new / ,2,Omar,North,8, / ,3,Yuki,South,11,",
            "Jobs": "No.,Job,Client,Est. hours,Due / 1,Roof,Lo,5,May / 2,Fence,Lo,3,May / "
            "3,Deck,Wu,7,June / 4,Gate,Ek,2,May /  / Ask Jo before you change this.",
            "Read me": "How to use / Fill in the yellow cells.",
        },
        PLAIN,
    ),
    "an ID in one table and a name in another": (
        BOOK
        | {
            "Staff": "ID,Name,Hours / E1,Ines,9 / E2,Omar,8 / E3,Yuki,11",
            "Can do": TICKS.replace("Ines", "E1").replace("Omar", "E2").replace("Yuki", "E3"),
        },
        LIMITED,
    ),
    "sections and subtotals": (
        BOOK
        | {
            "Jobs": "Job,Hours / Outside / Roof,5 / Fence,3 / Outside total,8 /  / Garden / "
            "Deck,7 / Gate,2 / Garden total,9 / Summe,17",
            "Costs": beside(MATRIX, "Zusammen", 177, 171, 176) + " / Average,51.33,33,67,23.33,",
        },
        PLAIN,
    ),
    "a total with no label": (BOOK | {"Staff": STAFF + " / ,28"}, PLAIN),
    "ticks and crosses": (
        BOOK | {"Qualified": f",{ACROSS} / Ines,✓,✓,x,✓ / Omar,✓,x,✓,✓ / Yuki,x,✓,✓,✓"},
        LIMITED,
    ),
    "availability": (BOOK | {"Availability": TICKS.replace("x", "Y")}, LIMITED),
    "a list of forbidden pairs": (
        BOOK | {"Not allowed": "Person,Job / Ines,Deck / Omar,Fence / Yuki,Roof"},
        LIMITED,
    ),
    "tasks that an agent cannot do": (
        BOOK | {"Staff": beside(STAFF, "Cannot do", "Deck", "fence", "Roof")},
        LIMITED,
    ),
    "agents that may do a task": (
        BOOK
        | {"Jobs": beside(JOBS, "Eligible staff", '"Ines, Omar"', "Ines; Yuki", "Omar/Yuki", "")},
        LIMITED,
    ),
    "skills in two columns": (
        BOOK
        | {
            "Staff": beside(STAFF, "Skills", '"heights, wire"', "Heights; wood", "wire; wood"),
            "Jobs": beside(JOBS, "Skill needed", "heights", "wire", "wood", ""),
        },
        LIMITED,
    ),
    "skills in a matrix": (
        BOOK
        | {
            "Skills": "Name,Heights,Wire,Wood / Ines,x,x, / Omar,x,,x / Yuki,,x,x",
            "Jobs": beside(JOBS, "Required skill", "Heights", "Wire", "Wood", ""),
        },
        LIMITED,
    ),
    "a rate by grade": (
        {
            "Staff": beside(STAFF, "Grade", "Low", "Top", "Low"),
            "Jobs": JOBS,
            "Pay": "Grade,Hourly rate / Top,35 / Low,20",
        },
        GAP(np.outer([20, 35, 20], HOURS), HOURS, CAPACITY, **NAMES),
    ),
    "a column that names the other side": (
        BOOK | {"Jobs": beside(JOBS, "Asked by", "Omar", "Omar", "Ines", "Yuki")},
        PLAIN,
    ),
    "sheets named for what they hold": (
        {"Cost": MATRIX, "Capacity": STAFF, "Weight": JOBS.replace("Hours", "Value")},
        PLAIN,
    ),
    "a setting for all": (
        BOOK | {"Staff": None, "Settings": "Setting,Value / Hours available per person,9"},
        GAP(COST, HOURS, 9, **NAMES),
    ),
    "a rule's name where the release saw a cost": (
        {"Data": pairs("Worker,Job,Setup cost,Min hours,Capacity", "{a},{t},{c},{h},{b}")},
        PLAIN,
    ),
    "a blank hour forbids under a rate": (
        {
            "Staff": beside(STAFF, "Hourly rate", 20, 35, 28),
            "Hours": f",{ACROSS} / Ines,5,3,-,2 / Omar,5,,7,2 / Yuki,n/a,3,7,2",
        },
        GAP(RATED.cost, HOURS, CAPACITY, allowed=ALLOWED, **NAMES),
    ),
}


@pytest.mark.parametrize("case", QUIET)
def test_an_ordinary_workbook_is_read_with_no_warning(workbook, caplog, case):
    sheets, expected = QUIET[case]
    caplog.set_level("WARNING")
    assert mipgap.read(workbook(sheets)) == expected
    assert caplog.text == ""


@pytest.mark.parametrize("heading", ["Max jobs", "Job limit"])
def test_a_limit_on_jobs_is_the_capacity_if_a_weight_has_no_other(workbook, heading):
    sheets = BOOK | {"Staff": STAFF.replace("Hours", heading)}
    assert mipgap.read(workbook(sheets)) == PLAIN
    assert mipgap.read(workbook(sheets | {"Jobs": None})) == GAP(COST, max_tasks=CAPACITY, **NAMES)


def test_a_rule_s_name_in_a_data_file(tmp_path):
    text = "param setup_cost := A x 4 A y 5; param min_hours := x 2 y 3; param max_jobs := A 9;"
    (tmp_path / "p.dat").write_text(text)
    assert mipgap.read(tmp_path / "p.dat") == GAP([[4, 5]], [2, 3], 9, agents=["A"], tasks=[*"xy"])


def test_first_and_last_names_make_one_label(workbook):
    staff = "First name,Surname,Hours / Ines,Li,9 / Ines,Bo,8 / Yuki,Ek,11"
    costs = MATRIX.replace("Ines", "Ines Li").replace("Omar", "Ines Bo").replace("Yuki", "Yuki Ek")
    problem = mipgap.read(workbook(BOOK | {"Staff": staff, "Costs": costs}))
    assert problem.capacity.tolist() == CAPACITY


def test_a_task_that_is_a_sum_by_chance_stays(workbook):
    jobs = "Job,Hours / Roof,2 / Fence,3 / Deck,5"
    costs = ",Roof,Fence,Deck / Ines,40,60,100 / Omar,70,105,175 / Yuki,56,84,140"
    assert mipgap.read(workbook(BOOK | {"Jobs": jobs, "Costs": costs})).n_tasks == 3


def test_names_that_look_like_headings_stay_names(workbook):
    def renamed(text):
        return text.replace("Roof", "Cost review").replace("Gate", "Time").replace("Yuki", "Max")

    problem = mipgap.read(workbook({name: renamed(text) for name, text in BOOK.items()}))
    assert (problem.cost == COST).all()


RANKS = {"agents": ["Clay", "Drums", "Film"], "tasks": ["Al", "Bo", "Cy", "Di"]}
PLACES = "Project,Places / Clay,2 / Drums,1 / Film,2"


@pytest.mark.parametrize(
    "answers",
    [
        "Email,Your name,First choice,Second choice,Year / a@x,Al,Clay,Film,7 / "
        "b@x,Bo,Drums,clay,8 / c@x,Cy,Film,,7 / d@x,Di,Clay,Drums,9",
        "Employee,Ranking / Al,Clay;Film; / Bo,Drums;Clay; / Cy,Film; / Di,Clay;Drums;",
        "Name,Rank them [Clay],Rank them [Drums],Rank them [Film] / "
        "Al,1st choice,,2nd choice / Bo,2nd choice,1st choice, / Cy,,,1st choice / "
        "Di,1st choice,2nd choice,",
        "Student,Clay,Drums,Film / Al,1,,2 / Bo,2,1, / Cy,,,1 / Di,1,2,",
    ],
)
def test_the_cost_of_a_choice_is_its_rank(workbook, answers):
    ranks = [[1, 2, None, 1], [None, 1, None, 2], [2, None, 1, None]]
    problem = mipgap.read(workbook({"Preferences": answers, "Projects": PLACES}))
    assert problem == GAP(ranks, 1, [2, 1, 2], **RANKS)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('"$1,200.50"', 1200.5),
        ('"1.200,50 EUR"', 1200.5),
        ('"$1,200"', 1200),
        ("(120)", -120),
        ("-£7", -7),
        ("$ -", 0),
        ("12.5%", None),
        ("x", np.nan),
        ("–", np.nan),
    ],
)
def test_money(workbook, cell, value):
    path = workbook(BOOK | {"Costs": MATRIX.replace("51", cell)})
    if value is None:
        with pytest.raises(InputError, match="row 2, column B"):
            mipgap.read(path)
    else:
        assert mipgap.read(path) == GAP(np.where(COST == 51, value, COST), HOURS, CAPACITY, **NAMES)


@pytest.mark.parametrize(
    ("cells", "capacity", "weights", "capacities"),
    [
        (["1:30", "45 min", "2h 15m", "2 h"], "Capacity", [1.5, 0.75, 2.25, 2], CAPACITY),
        (["1:30", "0:45", "2:15", "2:00"], "Capacity (min)", [90, 45, 135, 120], CAPACITY),
        (["0:20", "0:50", "0:10", "1:00"], "Capacity", [20, 50, 10, 60], [540, 480, 660]),
        (
            [datetime.time(1, 30), datetime.timedelta(hours=26), 3, 4],
            "Hours",
            [1.5, 26, 3, 4],
            CAPACITY,
        ),
    ],
)
def test_durations(workbook, cells, capacity, weights, capacities):
    def fill(book):
        for row, cell in enumerate(cells, 2):
            book["Jobs"].cell(row, 2, cell)

    sheets = {"Staff": STAFF.replace("Hours", capacity), "Jobs": JOBS.replace("Hours", "Duration")}
    assert mipgap.read(workbook(BOOK | sheets, fill)) == GAP(COST, weights, capacities, **NAMES)


def test_a_rate_by_the_hour_pays_for_minutes(workbook):
    jobs = "Job,Minutes / Roof,300 / Fence,180 / Deck,420 / Gate,120"
    problem = mipgap.read(
        workbook({"Staff": beside(STAFF, "Hourly rate", 20, 35, 28), "Jobs": jobs})
    )
    assert problem == GAP(RATED.cost, np.multiply(HOURS, 60), np.multiply(CAPACITY, 60), **NAMES)


def test_a_rate_by_the_kilometre_pays_for_the_distance(workbook):
    sheets = {"Vans": beside(STAFF, "Cost per km", 20, 35, 28), "Jobs": JOBS, "Distance": MATRIX}
    assert mipgap.read(workbook(sheets)) == GAP(COST * RATE, HOURS, CAPACITY, **NAMES)


def conceal(book):
    book["Staff"].row_dimensions[3].hidden = True
    book["Costs"]["E1"].font = Font(strike=True)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_hidden_and_struck_out_labels_go_from_every_table(workbook, caplog, suffix):
    path = workbook(BOOK, conceal)
    if suffix != "xlsx":
        if not shutil.which("soffice"):
            pytest.skip("LibreOffice makes these files")
        profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", suffix, path.name]
        subprocess.run(command, cwd=path.parent, check=True, capture_output=True)
        path = path.with_suffix(f".{suffix}")
    assert mipgap.read(path, hidden="keep") == PLAIN
    assert (mipgap.read(path, hidden="skip").cost == COST[::2, :3]).all()
    assert "hidden" not in caplog.text
    assert (mipgap.read(path).cost == COST[:, :3]).all()
    assert "hidden row 3" in caplog.text
    assert "struck-out" in caplog.text


def test_true_is_not_the_number_one(workbook):
    def fill(book):
        book["Costs"]["B2"], book["Costs"]["C2"] = 1, True

    with pytest.raises(InputError, match=r'column C.*"True" is not a number'):
        mipgap.read(workbook(BOOK, fill))


def test_map_names_a_column_of_one_sheet(workbook):
    sheets = BOOK | {
        "Staff": beside(STAFF, "Next", 1, 2, 3),
        "Jobs": beside(JOBS, "Next", 4, 3, 2, 1),
    }
    problem = mipgap.read(workbook(sheets), map={"capacity": "Staff:Next"}, ignore=["Jobs:Next"])
    assert problem == GAP(COST, HOURS, [1, 2, 3], **NAMES)
    with pytest.raises(InputError, match="--ignore Nope matches no name"):
        mipgap.read(workbook(sheets), ignore="Nope")


def test_the_headings_are_kept(workbook):
    header = "Fitter,Site,Price (€),Hours,Capacity"
    problem = mipgap.read(workbook({"Data": pairs(header, "{a},{t},{c},{h},{b}")}))
    roles = "agent", "task", "cost", "weight", "capacity"
    expected = dict(zip(roles, header.split(","), strict=True))
    assert pickle.loads(pickle.dumps(problem))._headings == expected
    assert not PLAIN._headings


SPOKEN = BOOK | {
    "Staff": beside(STAFF, "Languages", "French; Welsh", "French; Dutch", "Dutch; Welsh"),
    "Jobs": beside(beside(JOBS, "Language", "French", "Welsh", "Dutch", ""), "Client", *"ABAB"),
}


@pytest.mark.parametrize("column", ["Languages", "Jobs:Language"])
def test_a_mapped_column_of_skills_finds_that_of_the_other_side(workbook, column):
    assert mipgap.read(workbook(SPOKEN), map={"allowed": column}) == LIMITED


@pytest.mark.parametrize(
    "mapped", [{"allowed": "Client"}, {"forbidden": "Client"}, {"fixed_cost": "Jobs:Hours"}]
)
def test_a_map_that_cannot_be_used_is_refused(workbook, mapped):
    with pytest.raises(InputError, match=r'sheet "Jobs", column .* cannot be used'):
        mipgap.read(workbook(SPOKEN), map=mapped)


def test_a_rate_and_a_capacity_may_count_anything(workbook):
    staff = beside(STAFF.replace("Hours", "Words available"), "Rate per word", 20, 35, 28)
    sheets = {"Translators": staff, "Documents": JOBS.replace("Hours", "Words")}
    assert mipgap.read(workbook(sheets)) == RATED


def test_equal_agents_need_only_a_list(workbook):
    path = workbook({"Machines": "Machine / Ines / Omar / Yuki", "Jobs": JOBS})
    stated = GAP(weight=[HOURS] * 3, objective="makespan", **NAMES)
    assert mipgap.read(path, objective="makespan") == stated
    with pytest.raises(InputError, match="found no agents"):
        mipgap.read(workbook({"Jobs": JOBS}), objective="makespan")


def test_resources_go_by_their_headings(workbook):
    sheets = BOOK | {
        "Staff": beside(STAFF.replace("Hours", "Max hours"), "Max volume", 4, 4, 4),
        "Jobs": beside(JOBS, "Volume", 3, 3, 3, 3),
    }
    problem = mipgap.read(workbook(sheets))
    assert "carries 6 of resource Volume" in str(mipgap.check(problem, [0, 1, 2, 0]).violations)


FLAG = re.compile(r"""--[a-z-]+ (?:\w+=)?(?:"[^"]*"|\w+|[.,])""")
# Each gets a warning or a refusal, and the flag that comes first in it must end that.
DOUBTS = {
    "an unused column": BOOK | {"Jobs": beside(JOBS, "Priority", 1, 3, 2, 1)},
    "an unused sheet": BOOK | {"Last year": f"Name,{ACROSS} / {TIMES}"},
    "unused ticks": BOOK | {"Sheet4": TICKS},
    "an unused table": {
        "Plan": f"Costs / {MATRIX} /  / Staff / {STAFF} /  / Jobs / {JOBS} /  / Van,Age / "
        "Red,3 / Blue,4"
    },
    "a rate beside a cost": BOOK | {"Staff": beside(STAFF, "Hourly rate", 20, 35, 28)},
    "skills of an unknown kind": SPOKEN,
    "two costs": BOOK | {"Prices": MATRIX},
    "two weights": BOOK | {"Jobs": beside(JOBS, "Size", 1, 3, 2, 1)},
    "two capacities": BOOK
    | {"Staff": beside(STAFF.replace("Hours", "Capacity"), "Limit", 1, 2, 3)},
    "a score": BOOK | {"Costs": None, "Scores": MATRIX},
    "a matrix of something": BOOK | {"Costs": None, "Grumbles": MATRIX},
    "a unit cost": {"Data": pairs("Depot,Customer,Unit cost,Demand,Supply", "{a},{t},{c},{h},{b}")},
    "an unknown cost": {"Data": pairs("Worker,Job,Pain,Hours,Capacity", "{a},{t},{c},{h},{b}")},
    "an unknown weight": {"Data": pairs("Worker,Job,Cost,Crates,Capacity", "{a},{t},{c},{h},{b}")},
    "an unknown capacity": {"Data": pairs("Worker,Job,Cost,Hours,Ceiling", "{a},{t},{c},{h},{b}")},
    "a weight by elimination": BOOK
    | {"Staff": STAFF.replace("Hours", "Capacity"), "Jobs": JOBS.replace("Hours", "Crates")},
    "a capacity by elimination": BOOK | {"Staff": STAFF.replace("Hours", "Ceiling")},
    "unknown sides": {"Data": pairs("Left,Right,Cost", "{a},{t},{c}")},
    "only hours": {"Staff": STAFF, "Hours": f"Name,{ACROSS} / {TIMES}"},
    "only costs": {"Costs": MATRIX.replace("Name", "Worker")},
    "a limit on jobs": BOOK | {"Staff": STAFF.replace("Hours", "Max jobs")},
    "a task in one table": BOOK | {"Jobs": JOBS + " / Shed,4"},
    "a stale total": BOOK | {"Jobs": JOBS + " / Total,99"},
    "a doubtful mark": BOOK | {"Costs": MATRIX.replace("51", '"1,051"')},
}


@pytest.mark.parametrize("case", DOUBTS)
def test_following_the_advice_gets_further(workbook, caplog, case):
    path, flags, seen = workbook(DOUBTS[case]), [], []
    caplog.set_level("WARNING")
    while message := complaint(path, flags, caplog):
        assert message not in seen
        seen.append(message)
        advised = FLAG.findall(message)
        assert advised, message
        for other in advised[1:]:  # whichever the user picks
            assert complaint(path, flags + shlex.split(other), caplog) != message
        flags += shlex.split(advised[0])
        if "nothing limits" in complaint(path, flags, caplog):
            break
    assert seen


def complaint(path, flags, caplog):
    """The refusal, or else the first warning, as the command line would read the file."""
    keywords = {"map": {}, "ignore": []}
    for name, value in zip(flags[::2], flags[1::2], strict=True):
        if name == "--map":
            keywords["map"].update([value.split("=", 1)])
        elif name == "--ignore":
            keywords["ignore"].append(value)
        else:
            keywords[name[2:].replace("-", "_")] = int(value) if value.isdigit() else value
    caplog.clear()
    try:
        mipgap.read(path, **keywords)
    except InputError as error:
        return str(error)
    return next(iter(caplog.messages), "")
