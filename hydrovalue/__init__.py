"""Water values for pumped hydro plants. The names in `__all__` are public; all else is internal."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydrovalue.api.policy import load_policy, optimize
    from hydrovalue.api.replanning import replan
    from hydrovalue.api.studies import backtest, compare, simulate, whatif
    from hydrovalue.errors import InputError, RunError
    from hydrovalue.inputs.config.load import load_config

__version__ = "0.4.0"
__all__ = [
    "InputError",
    "RunError",
    "backtest",
    "compare",
    "load_config",
    "load_policy",
    "optimize",
    "replan",
    "simulate",
    "whatif",
]

_HOMES = {
    "InputError": "errors",
    "RunError": "errors",
    "backtest": "api.studies",
    "compare": "api.studies",
    "load_config": "inputs.config.load",
    "load_policy": "api.policy",
    "optimize": "api.policy",
    "replan": "api.replanning",
    "simulate": "api.studies",
    "whatif": "api.studies",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without the solvers.

    Every function is handed out with its arguments checked.
    """
    if name not in _HOMES:
        raise AttributeError(f"module 'hydrovalue' has no attribute '{name}'")
    found = getattr(importlib.import_module(f"hydrovalue.{_HOMES[name]}"), name)
    if not isinstance(found, type):
        found = importlib.import_module("hydrovalue.api.arguments").checked(found)
        found.__module__ = __name__  # where pickle looks for it
    globals()[name] = found
    return found
