import pytest

import sureopt as so

SOURCE = """
import sureopt as so

def cost(x, rng):
    return x["n"]

def make(shift: float, most=9):
    return so.Problem(lambda x, rng: x["n"] + 1 / shift, {"n": so.Integer(0, most)})

def nothing():
    pass

problem = make(1)
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "shop.py").write_text(SOURCE)
    return tmp_path / "shop.py"


def test_a_function_in_a_file_makes_a_problem_from_options(model):
    problem = so.load_problem(f"{model}:make", shift=0.5, most=3)
    assert so.evaluate(problem, [3], 2).mean == 5
    assert problem.space.upper.tolist() == [3]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        (":make", {}, "make needs the option 'shift'"),
        (":make", {"shift": 1, "mots": 2}, "Did you mean 'most'"),
        (":make", {"shift": "far"}, "shift must be a finite number"),
        (":make", {"shift": 1, "most": -1}, "is empty"),
        (":nothing", {}, "must return a Problem, not a NoneType"),
        (":cost", {}, "no problem called 'cost'"),
        ("", {"shift": 1}, "shop.py:FUNCTION"),
    ],
)
def test_a_mistake_is_named(model, name, options, cause):
    with pytest.raises(so.SureoptError, match=cause):
        so.load_problem(f"{model}{name}", **options)
