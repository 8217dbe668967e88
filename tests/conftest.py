import json
from types import SimpleNamespace

import matplotlib
import pytest

import lotprice as lp
from lotprice.cli import main

matplotlib.use("Agg")


@pytest.fixture
def thesis():
    return lp.example("thesis")


@pytest.fixture
def no_trade(thesis):
    return thesis.replace(name="hopeless", demand_scale=50)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run a command in an empty folder. `capfd` also catches what a C library prints."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return run
