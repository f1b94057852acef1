"""`sureopt ask`, with the table filled in as people do it."""

import csv
import json
import random
from pathlib import Path

import openpyxl
import pytest

import sureopt as so

PROBLEM = """
objective = "cost"
variables.n = { type = "integer", low = 1, high = 3 }
variables.rule = { type = "choice", options = ["=fifo", "lifo"] }
"""
ASK = "ask plant.toml runs.csv --solver kn --tolerance 1 --seed 1 --json"


def cost(x, seed):
    return round(random.Random(seed + x["n"]).gauss(abs(x["n"] - 2) + len(x["rule"]), 1), 4)


def rows():
    with Path("runs.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def filled():
    return [
        row
        | {"cost": cost({"n": int(row["n"]), "rule": row["rule"].lstrip("'")}, int(row["seed"]))}
        for row in rows()
    ]


def save(table, **dialect):
    with Path("runs.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, table[0], **dialect)
        writer.writeheader()
        writer.writerows(table)


@pytest.fixture
def ask(run):
    Path("plant.toml").write_text(PROBLEM)
    assert run(ASK)[0] == 0
    return lambda more="": run(f"{ASK} {more}")


@pytest.mark.filterwarnings("always::sureopt.SureoptWarning")
def test_a_partly_filled_reordered_table_from_excel_ends_as_optimize_does(ask):
    waiting = True
    while waiting:
        table = [dict(reversed(row.items())) for row in reversed(filled())]
        for position, row in enumerate(table):
            row["cost"] = "" if position % 9 == 8 else f"{row['cost']:.4f}".replace(".", ",")
            row["seed"] = f"{int(row['seed']):.5E}".replace(".", ",")
        save(table, delimiter=";")
        status, out, err = ask()
        assert (status, "seed has been altered" in err) == (0, True)
        waiting = json.loads(out)["waiting"]
    space = so.load_problem("plant.toml").space
    direct = so.optimize(so.Problem(cost, space.variables), "kn", tolerance=1, seed=1)
    result = json.loads(ask()[1])["result"]  # Again, with the last table still filled in.
    assert (result["x"], result["mean"]) == ({"n": 2, "rule": "lifo"}, direct.mean)
    assert result["replications"] == direct.replications


def test_answers_come_from_a_workbook_and_count_once(ask):
    table, book = filled(), openpyxl.Workbook()
    for row in [list(table[0]), *(list(each.values()) for each in table[:5])]:
        book.active.append(row)
    book.save("done.xlsx")
    assert [json.loads(ask("--answers done.xlsx")[1])["taken"] for _ in range(2)] == [5, 0]
    assert [row["request"] for row in rows()] == [row["request"] for row in table[5:]]
    save([table[0] | {"cost": 99}])
    assert "again, which was" in ask()[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": "12 euros"}, "Row 3, column 5 (cost) has '12 euros'"),
        ({"cost": "NaN"}, "on_failure"),
        ({"cost": "", "failure": "no licence"}, "no licence"),
        ({"request": "r123"}, "has not asked for"),
        ({"n": 9}, "has 9, but 1 was asked for"),
    ],
)
def test_a_bad_row_is_named_and_the_table_is_kept(ask, change, message):
    table = filled()
    save([table[0], table[1] | change, *table[2:]])
    before = Path("runs.csv").read_bytes()
    status, _, err = ask()
    assert (status, Path("runs.csv").read_bytes()) == (2, before)
    assert message in err
    save(table)
    assert ask()[0] == 0
    assert not {row["request"] for row in rows()} & {row["request"] for row in table}


def test_another_file_is_never_overwritten(ask):
    Path("runs.csv").write_text("month,sales\n1,20\n")
    assert ask()[0] == 2
    assert Path("runs.csv").read_text() == "month,sales\n1,20\n"


def test_a_setting_that_fails_is_ruled_out(run):
    Path("plant.toml").write_text(PROBLEM)
    line = f"{ASK} --on-failure infeasible --start n=3,rule=lifo --baseline n=1,rule=lifo"
    while (facts := json.loads(run(line)[1]))["waiting"]:
        save([row | {"cost": "#N/A"} if row["n"] == "2" else row for row in filled()])
    result = facts["result"]
    assert {each["x"]["n"] for each in result["failures"]} == {2}
    assert result["x"]["n"] != 2
    assert json.loads(run(line)[1])["result"] == result
