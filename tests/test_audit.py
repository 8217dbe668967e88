"""`show`, `export` and `--explain`."""

import shutil
import subprocess

import pyomo.environ as pyo
import pytest
from pytest import approx
from support import CONTRACTS, EXAMPLES, PLAIN, assert_refused, require_solver

import lotprice as lp


def test_the_text_reads_like_mathematics(cli):
    text = cli("show", "--example", "thesis").out
    for formula in (
        "H_S = I_s·m·(n − 1)·Q/2",
        "p* = b·w/(b − 1)",
        "Π_B ≥ Π'_B",
        "a = 54496",
        "(5.2)",
    ):
        assert formula in text
    assert text.count("(k − 1)·C ≤ Q ≤ k·C") == 1


def test_edits_are_shown(thesis):
    m = lp.build_model(thesis, max_retail_price=30)
    m.fee = pyo.Var(bounds=(0, 5))
    m.mine = pyo.Constraint(expr=m.wholesale_price - (m.fee - 1) / 3 <= 9)
    m.truck_cost = 75
    text = lp.formulation(m)
    for formula in ("v − (fee − 1)/3 ≤ 9", "0 ≤ fee ≤ 5", "R = 75", "min(b·"):
        assert formula in text


@pytest.mark.parametrize("scenario", [*PLAIN, *CONTRACTS, "buyer"])
def test_every_model_shows_and_exports(cli, scenario, tmp_path):
    chosen = ["--example", "linear", "--scenario", scenario]
    chosen += ["--wholesale-price", 5] * (scenario == "buyer")
    assert r"$D = a - b p$" in cli("show", *chosen, "--format", "markdown").out
    assert cli("export", *chosen, "-o", "model.gms").status == 0
    assert "USING minlp maximizing" in (tmp_path / "model.gms").read_text()


def test_a_name_stays_text(thesis, tmp_path):
    m = lp.build_model(thesis.replace(name=r"<b>50% & \input{x} _ı 名"), "combined-discount")
    assert "&lt;b&gt;" in lp.formulation(m, "markdown")
    latex = lp.formulation(m, "latex")
    assert r"50\% \& \textbackslash{}input\{x\}" in latex
    if shutil.which("pdflatex"):
        (tmp_path / "model.tex").write_text(latex, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "model.tex"]
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("name", "scenario"),
    [*((name, "buyer-freight") for name in EXAMPLES), ("cliff", "volume-discount")],
)
def test_scip_reads_the_nl_file_and_reaches_our_optimum(name, scenario, tmp_path):
    require_solver("scip")
    import pyscipopt

    ours = lp.export(lp.build_model(lp.example(name), scenario), tmp_path / "model.nl")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model.nl"))
    scip.setParams({"limits/gap": 1e-5, "limits/time": 120})
    scip.optimize()
    assert scip.getObjVal() == approx(ours.supplier_profit, rel=1e-4)
    values = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
    assert values["wholesale_price"] == approx(ours.wholesale_price, rel=1e-2)


def test_export_needs_a_known_ending(cli):
    assert_refused(cli("export", "--example", "cliff", "-o", "model.lp"), ".nl, .gms")


def test_explain_lists_the_cases(cli):
    cases = cli("solve", "--example", "cliff", "--explain", "--json").json()["cases"]
    (winner,) = [case for case in cases if case["outcome"] == "wins"]
    assert winner["bound"] == approx(1205.323973)
    assert all(case["bound"] <= 1205.324 for case in cases if "cannot beat" in case["outcome"])
    assert "dropped: cannot beat the best" in cli("solve", "--example", "cliff", "--explain").out
