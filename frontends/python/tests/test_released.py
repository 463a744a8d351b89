"""Objects that the second release has pickled."""

import pickle
from pathlib import Path
from typing import Any

import pytest

import lamnorm
from lamnorm import App, Limits, Term, lam, normalize, var
from lamnorm.bench import render


@pytest.fixture
def saved() -> Any:  # noqa: ANN401
    return pickle.loads(Path(__file__).with_name("second-release.pickle").read_bytes())


def test_terms_equal_those_of_today(saved: dict[str, Any]) -> None:
    assert saved["closed"] == Term(r"\f x. f (f y)")
    assert saved["open"] == lam(var(2)(var(0)))
    assert saved["huge"] == normalize(r"1000 (\x. x x) y")
    assert saved["view"] == App(Term("f"), Term(r"\x. x"))


def test_results_and_errors_keep_their_fields(saved: dict[str, Any]) -> None:
    assert saved["limits"] == Limits(steps=5, memory=1 << 20, seconds=0.5)
    assert saved["stats"].beta_steps == 5
    assert saved["profile"][0] == lamnorm.Cost("id", "<text>:1:1", 2, 0, 2, 2)
    assert saved["checked"]
    assert len(saved["checked"].printed) == 2
    assert isinstance(saved["limit"], lamnorm.StepLimitError)
    assert isinstance(saved["error"], lamnorm.ReadError)
    assert (saved["error"].line, saved["error"].column) == (2, 1)
    assert (saved["warning"].kind, saved["warning"].column) == ("joined-letters", 6)


def test_a_sweep_runs_again_and_takes_its_old_rows(saved: dict[str, Any]) -> None:
    sweep, rows = saved["sweep"], saved["rows"]
    assert [(row["beta_steps"], row["max_steps"]) for row in sweep] == [(21, 1000)]
    (resumed,) = sweep.resume(rows)
    assert resumed.items() >= rows[0].items()
    assert "python sweep.py" in render(rows, "html")
