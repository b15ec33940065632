"""Regional climate assessment for stream trout. The names in `__all__` are the Python API."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from trout_assess.errors import IncompleteError, InputError
from trout_assess.moves import MovedModules

if TYPE_CHECKING:
    from trout_assess.api import load_results, open_project, prepare, report, run, simulate_reach
    from trout_assess.pipeline.project import Project
    from trout_assess.pipeline.reach.detail import ReachResults
    from trout_assess.pipeline.report.result_tables import ResultTables

__version__ = "0.4.0"
__all__ = [
    "IncompleteError",
    "InputError",
    "Project",
    "ReachResults",
    "ResultTables",
    "load_results",
    "open_project",
    "prepare",
    "report",
    "run",
    "simulate_reach",
]
_MODULES = {"ReachResults": "pipeline.reach.detail", "ResultTables": "pipeline.report.result_tables"}
sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    """Each is imported when it is first used, so that `--help` and the workers start quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
