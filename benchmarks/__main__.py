"""Run all the benchmarks, or those named: python -m benchmarks [games contracts …]"""

import os
import platform
import sys

import lotprice as lp
from benchmarks import methods, solvers, tables

PARTS = {
    part.__name__: part
    for part in (
        methods.games,
        methods.contracts,
        solvers.trucks,
        solvers.solvers,
        tables.scale,
        tables.jobs,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown benchmark {min(unknown)!r}. Choose from {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    # Imports and first calls are no part of any figure.
    for method in ("pyomo", "exact", "grid", "golden", "approximate"):
        lp.solve(lp.example("cliff"), method=method)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
