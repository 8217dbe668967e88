"""Run all the benchmarks, or those named: python -m benchmarks [games contracts …]"""

import importlib
import os
import pkgutil
import platform
import sys

import benchmarks
import lotprice as lp

# A module offers its benchmarks in `PARTS`.
PARTS = {
    part.__name__: part
    for module in pkgutil.iter_modules(benchmarks.__path__)
    if module.name != "__main__"
    for part in getattr(importlib.import_module(f"benchmarks.{module.name}"), "PARTS", ())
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
