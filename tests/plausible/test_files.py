import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import sureopt as so
from sureopt_plausible import Lipschitz, read_observations, screen

ROWS = [
    [1, 20, 1204.5],
    [1, 20, 1206.25],
    [4, 30, -3.0],
    [1, 20, 1205.0],
    [4, 30, 2.5],
    [9, 20, 7.0],
    [9, 20, 8.0],
]
CLEAN = "s,S,cost\n" + "".join(f"{s},{big},{cost}\n" for s, big, cost in ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, contents, **options):
    path = tmp_path / "data.csv"
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return read_observations(path, **options)


def assert_is_the_clean_data(data):
    groups = [[cost for *x, cost in ROWS if x == point] for point in ([1, 20], [4, 30], [9, 20])]
    assert data.points.tolist() == [[1, 20], [4, 30], [9, 20]]
    assert data.counts.tolist() == [3, 2, 2]
    assert data.means == pytest.approx([np.mean(each) for each in groups])
    assert data.variances == pytest.approx([np.var(each, ddof=1) for each in groups])


@pytest.mark.parametrize(
    "contents",
    [
        *(
            CLEAN.encode(encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").replace("cost", " COST "),
        CLEAN.replace("\n", ",,\n\n,,\n"),
        "Inventory study, 2026\nRun on 3 May\n\n" + CLEAN,
        CLEAN + "s,S,cost\n",
        CLEAN.replace("1204.5", '"1,204.5"').replace("-3.0", "\N{MINUS SIGN}3e0"),
        CLEAN.replace("cost\n", "cost,Notes\n-,(units),[EUR]\n").replace("7.0", "7.0,checked"),
        EUROPEAN,
        "sep=;\n" + EUROPEAN.replace("1204,5", "1.204,5").replace("1205", "1\N{NO-BREAK SPACE}205"),
        "\n".join(
            ",".join(f'"{cell}"' for cell in line.split(";")) for line in EUROPEAN.splitlines()
        ),
        ",Cost,s,Seed,S\n"
        + "".join(f"{i},{cost},{s},{7 * i},{big}\n" for i, (s, big, cost) in enumerate(ROWS)),
    ],
    ids=lambda contents: ascii(contents[:24]),
)
def test_files_as_people_save_them_give_the_clean_result(tmp_path, contents):
    assert_is_the_clean_data(read(tmp_path, contents))


def test_a_legacy_code_page_is_read_with_a_warning_or_by_name(tmp_path):
    with pytest.warns(so.SureoptWarning, match="Windows-1252"):
        assert read(tmp_path, CLEAN.replace("S,", "Größe,").encode("cp1252")).names == (
            "s",
            "Größe",
        )
    assert (
        read(tmp_path, CLEAN.replace("S,", "Запас,").encode("cp1251"), encoding="cp1251").names[1]
        == "Запас"
    )


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "data.xlsx"
    for row in (["Study"], [], ["s", "S", "cost"], *ROWS[:-1], ["9", 20, "8.0"]):
        book.active.append(row)
    book.create_sheet("Empty")
    book.save(path)
    assert_is_the_clean_data(read_observations(path))
    book.create_sheet("Notes").append(["hello"])
    book.active["C5"] = None
    book.save(path)
    with pytest.raises(so.OptionError, match="which sheet"):
        read_observations(path)
    with pytest.raises(so.OptionError, match=r"Row 5, column 3 \(cost\) is empty"):
        read_observations(path, sheet="Sheet")


@pytest.mark.parametrize(
    ("header", "spread"), [("x,mean,variance,count", 4), ("X;Mean;Std. Dev;N", 2)]
)
def test_one_row_a_setting(tmp_path, header, spread):
    body = f"2,5,{spread},10\n1,7,0,3\n".replace(",", header[1])
    data = read(tmp_path, f"{header}\n{body}")
    assert (data.means.tolist(), data.variances.tolist(), data.counts.tolist()) == (
        [7, 5],
        [0, 4],
        [3, 10],
    )


def test_common_random_numbers_are_paired_by_seed(tmp_path):
    data = read(tmp_path, "x,seed,y\n0,1,1\n0,2,2\n0,3,6\n1,3,16\n1,1,11\n1,2,12\n", crn=True)
    assert data.covariance == pytest.approx(np.full((2, 2), 7))
    with pytest.raises(so.OptionError, match=r"Row 4, column 2.*same entries"):
        read(tmp_path, "x,seed,y\n0,1,1\n0,2,2\n1,1,3\n1,9,4\n", crn=True)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (CLEAN.replace("4,30,2.5", "4,,2.5"), r"Row 6, column 2 \(S\) is empty"),
        (CLEAN.replace("4,30,2.5", "4,30"), r"Row 6, column 3 \(cost\) is empty"),
        (CLEAN.replace("1204.5", "n/a"), r"Row 2, column 3 \(cost\) has 'n/a'"),
        (CLEAN.replace("7.0", "NaN"), "Row 7, column 3"),
        (CLEAN + "Total,,3630\n", r"Row 9, column 1 \(s\) has 'Total'"),
        (CLEAN + "5,5,1\n", r"Row 9, column 3 \(cost\) is the only replication"),
        (CLEAN.replace("2.5", "2,5"), "Row 6 has 4 cells"),
        (EUROPEAN.replace("2,5", "2.5"), "Row 6.*with ',' as the decimal mark"),
        ("x;y\n1;1,234\n1;2,345\n", r"Row 2, column 2 \(y\) has '1,234'.*--decimal"),
        (CLEAN.replace("s,S", "s,s"), "two columns called 's'"),
        (CLEAN.partition("\n")[2], "no header"),
        ("", "no header"),
        ("x,mean,sd\n1,2,3\n", "no column called count"),
        ("x,mean,sd,n\n1,2,3,1\n", r"Row 2, column 4 \(n\) must be"),
        ("x,mean,sd,n\n1,2,-3,5\n", r"Row 2, column 3 \(sd\) is negative"),
        ("x,mean,sd,n\n1,2,3,5\n1,2,3,5\n", "Rows 2 and 3 have the same setting"),
        (b"PK\x03\x04 not really", "not a readable .xlsx"),
        pytest.param(
            "x,y\n" + "".join(f"{i},1\n" for i in range(201)), "limit is 200", id="many-settings"
        ),
        pytest.param("x,y\n" + "1,1\n" * 1_000_200, "limits are 1,000,000 rows", id="many-rows"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, contents, cause):
    with pytest.raises(so.OptionError, match=f"data.csv: .*{cause}"):
        read(tmp_path, contents)


def test_the_decimal_mark_can_be_given(tmp_path):
    means = [read(tmp_path, "x;y\n1;1,234\n1;1,236\n", decimal=mark).means[0] for mark in ",."]
    assert means == pytest.approx([1.235, 1235])


def test_the_command_writes_what_python_finds(run):
    Path("d.csv").write_text("A title\n=a,b,y\n0,0,1\n0,0,1.1\n0,0,0.9\n4,2,5\n4,2,5.1\n4,2,4.9\n")
    status, out, _ = run(
        "screen d.csv --lipschitz 1 --range B=0:3:0.5 --constraint b<=2.5 "
        "--out all.csv --plot p.png"
    )
    candidates = [[a, b / 2] for a in range(5) for b in range(6)]
    expected = screen(read_observations("d.csv"), candidates, Lipschitz(1))
    assert (status, str(expected) in out, "The header is row 2" in out) == (0, True, True)
    with Path("all.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["'=a", "b", "L", "p_value", "verdict"]
    assert np.array([row[:4] for row in rows], float) == pytest.approx(
        np.column_stack([candidates, expected.discrepancy, expected.p_values])
    )
    assert [row[4] == "plausible" for row in rows] == expected.kept.tolist()
    assert 0 < expected.kept.sum() < 30
    assert Path("p.png").stat().st_size


def test_the_command_takes_a_list_maximises_and_projects(run):
    Path("d.csv").write_text("a,b,c,mean,sd,n\n0,0,0,1,0,5\n4,2,1,9,0,5\n")
    Path("c.csv").write_text("C;A;B\n0;0;0\n1;4;2\n0,5;3;3\n")
    assert (
        run("screen d.csv --concave --maximize --candidates c.csv --out all.json --plot p.svg")[0]
        == 0
    )
    first, *others = json.loads(Path("all.json").read_text())["candidates"]
    assert first == {"x": {"a": 0, "b": 0, "c": 0}, "L": None, "p_value": 0, "verdict": "ruled out"}
    assert [each["verdict"] for each in others] == ["plausible"] * 2
    assert len(list(Path().glob("p*.svg"))) == 3


def test_the_command_rules_nothing_out_by_a_rejected_assumption(run):
    Path("d.csv").write_text(CLEAN)
    status, out, _ = run("screen d.csv --lipschitz 0.1 --out all.csv --plot p.png")
    assert (status, "smallest constant" in " ".join(out.split())) == (0, True)
    assert "ruled out" not in Path("all.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--range s=5", "NAME=LOW:HIGH"),
        ("--range t=0:5", "does not name one variable"),
        ("--range s=0:1e9:1", "limit is 2,000,000"),
        ("--out d.csv", "overwrite the input"),
        ("--out all.xls", ".csv or .json"),
        ("--exponent 0.5", "needs its constant"),
        ("--response price", "does not name one column"),
        ("--constraint 's*S <= 4'", "not linear"),
    ],
)
def test_a_mistaken_flag_is_named(run, flags, cause):
    Path("d.csv").write_text(CLEAN)
    status, _, err = run(f"screen d.csv {flags}")
    assert (status, cause in err, Path("d.csv").read_text()) == (2, True, CLEAN)
