import runpy
import sys
from pathlib import Path

from synthetic_results import Run, write_study

EXAMPLE = Path(__file__).parents[2] / "examples" / "analyse.py"


def test_the_example_finds_the_better_and_the_faster_solver(tmp_path, monkeypatch, capsys):
    quick = [Run([[value]], trace=[(10, [[value]])]) for value in range(5)]
    folder = write_study(tmp_path / "results", {"g": {"quick": quick, "good": range(10, 15)}})
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE), str(folder), str(tmp_path / "paper")])
    runpy.run_path(str(EXAMPLE))
    quality, speed = capsys.readouterr().out.split("faster?")
    assert quality.startswith("good is significantly better than quick")
    assert speed.splitlines()[2].endswith("quick")
    assert {"boxes.pdf", "results.tex", "summary.csv"} <= {
        path.name for path in (tmp_path / "paper").iterdir()
    }
