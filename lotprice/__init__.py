"""Pricing and lot sizing between a supplier and a buyer when goods move in trucks.

The names in `__all__` are the public interface. Modules below this one may change.
"""

from lotprice.api import respond, solve
from lotprice.chain import Chain
from lotprice.demand import ConstantElasticity, DemandCurve, Linear
from lotprice.errors import InfeasibleError, InputError, SolverError
from lotprice.files.chain_file import example, load
from lotprice.solution import Solution

__version__ = "0.1.0"

__all__ = [
    "Chain",
    "ConstantElasticity",
    "DemandCurve",
    "InfeasibleError",
    "InputError",
    "Linear",
    "Solution",
    "SolverError",
    "example",
    "load",
    "respond",
    "solve",
]
