"""Multi-start solvers for hard graph problems, with verified results and sound comparisons.

The names below are imported when they are first used, so that `load` needs neither Ray nor Numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

from polystart.experiments.version import VERSION as __version__

if TYPE_CHECKING:
    from polystart.analysis.results import load as load
    from polystart.experiments.running import run as run
    from polystart.result import Result as Result
    from polystart.solvers.errors import InputError as InputError
    from polystart.solvers.errors import InputWarning as InputWarning
    from polystart.solvers.problem import Problem as Problem
    from polystart.solvers.replica import Replica as Replica
    from polystart.solvers.replica import Solver as Solver
    from polystart.solvers.solutions import Objective as Objective
    from polystart.solvers.solutions import Solutions as Solutions
    from polystart.solving import solve as solve

_HOMES = {
    "solve": "solving",
    "run": "experiments.running",
    "load": "analysis.results",
    "Result": "result",
    "InputError": "solvers.errors",
    "InputWarning": "solvers.errors",
    "Problem": "solvers.problem",
    "Objective": "solvers.solutions",
    "Solutions": "solvers.solutions",
    "Solver": "solvers.replica",
    "Replica": "solvers.replica",
}
__all__ = [*_HOMES, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'polystart' has no attribute '{name}'")
    return getattr(importlib.import_module(f"polystart.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
