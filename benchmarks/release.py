"""The Pyomo route against an earlier commit, and what edits and ticks cost it."""

import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import lotprice as lp
from benchmarks.stress import problem
from benchmarks.timing import sample, show, timed
from lotprice.scenarios import SCENARIOS

ROOT = Path(__file__).parent.parent
RELEASE = "371db3d"
_TIMER = """
import json, sys, time
import lotprice as lp
lp.solve(lp.example("cliff"), "volume-discount")
for line in sys.stdin:
    fields, scenario = json.loads(line)
    began = time.perf_counter()
    lp.solve(lp.Chain.from_dict(fields), scenario)
    print(time.perf_counter() - began, flush=True)
"""


def _timer(folder: Path | str) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", _TIMER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _seconds(timer: subprocess.Popen[str], chain: lp.Chain, scenario: str) -> float:
    print(json.dumps([chain.to_dict(), scenario]), file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def release() -> None:
    """The two take turns on each chain, so that both meet the same load on the machine."""
    rows = [["Scenario", "Chains", "Median seconds", f"At {RELEASE}", "Faster by"]]
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.tar")
        subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True)
        with tarfile.open(archive) as tar:
            tar.extractall(folder, filter="data")
        with _timer(ROOT) as now, _timer(folder) as before:
            for scenario in list(SCENARIOS)[:9]:
                chains = sample(23 if scenario == "buyer-freight" else 97)
                pairs = [[_seconds(t, chain, scenario) for t in (now, before)] for chain in chains]
                new, old = map(statistics.median, zip(*pairs, strict=True))
                figures = f"{new:.3f}", f"{old:.3f}", f"{old / new:.1f}"
                rows.append([f"`{scenario}`", str(len(chains)), *figures])
    show("The Pyomo route against the first release", rows)


def edits() -> None:
    sys.path.append(str(ROOT / "tests"))
    from edits import chain_of, edited_model, reference_edits

    ratios, seconds, right = [], [], 0
    for row in reference_edits():
        plain = timed(lp.solve_model, [lp.build_model(chain_of(row), row["scenario"])])
        edited = timed(lp.solve_model, [edited_model(row)])
        found, expected = edited.results[0], float(row["supplier_profit"])
        right += found.status == "optimal" and abs(found.supplier_profit / expected - 1) <= 1e-4
        ratios.append(edited.total / plain.total)
        seconds.append(edited.total)
    header = ["Games", "Right", "Median seconds", "Median against unedited", "Worst"]
    figures = statistics.median(seconds), statistics.median(ratios), max(ratios)
    show("Edited games", [header, [str(len(ratios)), str(right), *(f"{x:.2f}" for x in figures)]])


def _chain(kind: str, *values: float) -> lp.Chain:
    names = ("a", "b", "A", "K", "I", "m", "C", "R", "Is", "T")
    return lp.Chain.from_dict({"demand": kind} | dict(zip(names, values, strict=True)))


# fmt: off
HARD_TICKS = (
    (_chain("constant-elasticity", 1.9777e13, 1.0267, 3.0339e8, 3.5762e7, 1.3047, 62496, 35580,
            5.0444e8, 0.53301, 5), "no-freight", {"tick": 100}),
    (_chain("linear", 551.05, 0.004665, 539.8, 487.17, 0.71387, 8350.5, 1.54, 2368.8, 0.14256, 2),
     "combined-discount", {"tick": 1}),
    (_chain("constant-elasticity", 3.0072e10, 1.0313, 0, 3192.1, 0.072816, 1.4799, 134790, 176510,
            0.024123, 40), "volume-discount", {"tick": 0.01, "min_buyer_gain": 0.02}),
)
# fmt: on


def ticks() -> None:
    random = [job for job in map(problem, range(400)) if "tick" in job[2]]
    rows = [["Chains", "Count", "Median against no tick", "Worst"]]
    for name, jobs in (("Extreme scales", HARD_TICKS), ("Random", random)):
        ratios = []
        for chain, scenario, options in jobs:
            try:
                on, off = (
                    timed(lp.solve, [chain], scenario, **options | rule).total
                    for rule in ({}, {"tick": None})
                )
            except lp.InputError:
                continue
            ratios.append(on / off)
        figures = (f"{ratio:.1f}" for ratio in (statistics.median(ratios), max(ratios)))
        rows.append([name, str(len(ratios)), *figures])
    show("Ticks", rows)


PARTS = (release, edits, ticks)
