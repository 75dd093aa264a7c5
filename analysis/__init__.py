"""Result tables, indicators, statistical tests, plots and the report.

Names are imported at first use, so that `load` does not wait for SciPy or Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polystart.analysis.comparison import Comparison as Comparison
    from polystart.analysis.comparison import compare as compare
    from polystart.analysis.errors import ResultsError as ResultsError
    from polystart.analysis.exports import export as export
    from polystart.analysis.plots.courses import plot_convergence as plot_convergence
    from polystart.analysis.plots.courses import plot_time_to_target as plot_time_to_target
    from polystart.analysis.plots.fronts import plot_attainment as plot_attainment
    from polystart.analysis.plots.fronts import plot_attainment_difference as plot_attainment_difference
    from polystart.analysis.plots.fronts import plot_fronts as plot_fronts
    from polystart.analysis.plots.graphs import plot_graphs as plot_graphs
    from polystart.analysis.plots.scores import plot_boxes as plot_boxes
    from polystart.analysis.plots.scores import plot_ranks as plot_ranks
    from polystart.analysis.report import write_report as write_report
    from polystart.analysis.results import Results as Results
    from polystart.analysis.results import load as load
    from polystart.analysis.statistics import pairwise_tests as pairwise_tests
    from polystart.analysis.statistics import pooled_tests as pooled_tests
    from polystart.analysis.statistics import rank_solvers as rank_solvers
    from polystart.analysis.statistics import summarize as summarize

_PUBLIC = {
    "comparison": ["Comparison", "compare"],
    "errors": ["ResultsError"],
    "exports": ["export"],
    "plots.courses": ["plot_convergence", "plot_time_to_target"],
    "plots.fronts": ["plot_attainment", "plot_attainment_difference", "plot_fronts"],
    "plots.graphs": ["plot_graphs"],
    "plots.scores": ["plot_boxes", "plot_ranks"],
    "report": ["write_report"],
    "results": ["Results", "load"],
    "statistics": ["pairwise_tests", "pooled_tests", "rank_solvers", "summarize"],
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
