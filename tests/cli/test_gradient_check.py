import json

import pytest

MODEL = """
import sureopt as so

def model(x, rng):
    z = rng.normal(size=2)
    a, b = x["a"] - 3 - z[0], x["b"] - 4 - z[1]
    return {{"objective": -a * a - b * b, "da": {da}, "db": {db}}}

problem = so.Problem(
    model,
    {{"a": so.Real(0, 10), "b": so.Real(0.1, 100, log=True), "n": so.Integer(0, 3)}},
    sense="maximize",
    start=[8, 20, 0],
    gradient={{"a": "da", "b": "db"}},
)
"""


def written(tmp_path, da="-2 * a", db="-2 * b"):
    path = tmp_path / "sloped.py"
    path.write_text(MODEL.format(da=da, db=db))
    return path


@pytest.mark.parametrize(
    ("terms", "verdicts"),
    [
        ({}, ["agrees", "agrees"]),
        ({"da": "2 * a"}, ["wrong sign", "agrees"]),
        ({"db": "-b"}, ["agrees", "wrong scale"]),
        ({"da": "0"}, ["wrong scale", "agrees"]),
        ({"da": "-2 * a + 500 * rng.normal()"}, ["unclear", "agrees"]),
    ],
)
def test_check_finds_a_wrong_sign_or_scale(run, tmp_path, terms, verdicts):
    status, out, _ = run(f"check {written(tmp_path, **terms)} --seed 1 --json -n 30")
    found = [each["verdict"] for each in json.loads(out)["gradient"]]
    assert (status, found) == (0, verdicts)


@pytest.mark.parametrize(("slope", "is_wrong"), [("0.1", True), ("0.1 + z * past", False)])
def test_a_jump_fools_a_paths_own_slope_but_not_a_likelihood_ratio(run, tmp_path, slope, is_wrong):
    (tmp_path / "jumpy.py").write_text(
        "import sureopt as so\n"
        "def model(x, rng):\n"
        "    past = x['a'] + (z := rng.normal()) > 1\n"
        f"    return {{'objective': 0.1 * x['a'] + past, 'd': {slope}}}\n"
        "problem = so.Problem(model, {'a': so.Real(-2, 4)}, start=[1], gradient='d')\n"
    )
    (found,) = json.loads(run(f"check {tmp_path / 'jumpy.py'} --seed 1 --json")[1])["gradient"]
    assert found["verdict"].startswith("wrong") == is_wrong


def test_check_and_describe_say_so_in_words(run, tmp_path):
    path = written(tmp_path, da="2 * a")
    out = " ".join(run(f"check {path} --seed 1 -n 30")[1].split())
    assert "WRONG SIGN in a: da has the mean" in out
    assert "agrees with finite differences in b" in out
    assert "estimated in a, b" in run(f"describe {path}")[1]
    assert "Uses the model's gradient" in run("describe adam")[1]


@pytest.mark.slow
def test_a_gradient_does_not_hinder_the_forecast_of_the_cost(run):
    options = "-p gradient=true --solver multistart --tolerance 1 --search 40"
    facts = json.loads(run(f"check parameter-estimation {options} --seed 1 --json")[1])
    assert facts["likely_replications"] > 0
    assert {each["verdict"] for each in facts["gradient"]} == {"agrees"}
