"""Chain files, in TOML or JSON, and the examples that ship with the package."""

import json
import os
import tomllib
from importlib import resources
from pathlib import Path

from lotprice.chain import Chain
from lotprice.errors import InputError, unknown

EXAMPLES = ("thesis", "cliff", "heavy-freight", "linear")


def load(path: str | os.PathLike[str]) -> Chain:
    """Read a chain file. Raises `InputError` if it is missing, malformed or out of range."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        is_json = text.lstrip().startswith("{")
        return Chain.from_dict(json.loads(text) if is_json else tomllib.loads(text))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def example_text(name: str) -> str:
    """The commented chain file of an example."""
    if name not in EXAMPLES:
        raise unknown("example", name, EXAMPLES)
    return (resources.files("lotprice.data") / "examples" / f"{name}.toml").read_text("utf-8")


def example(name: str = "thesis") -> Chain:
    """One of `thesis`, `cliff`, `heavy-freight` and `linear`."""
    return Chain.from_dict(tomllib.loads(example_text(name)))
