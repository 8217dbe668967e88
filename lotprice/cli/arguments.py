"""From parsed arguments to what the library takes."""

import contextlib
import logging
from argparse import Namespace
from typing import Any

from lotprice.chain import Chain
from lotprice.errors import InputError
from lotprice.files.chain_file import example, load
from lotprice.files.output import check_target
from lotprice.options import NAMES


def chain_of(args: Namespace) -> Chain:
    """The chain that a command names. Its output is checked here too, before any work."""
    if (args.file is None) == (args.example is None):
        problem = "no chain was given" if args.file is None else "two chains were given"
        raise InputError(f"{problem}. Give either a FILE, or --example thesis.")
    if args.output:
        check_target(args.output, args.file)
    if getattr(args, "verbose", False):
        logger = logging.getLogger("lotprice")
        logger.setLevel(logging.INFO)
        logger.handlers = [logging.StreamHandler()]
    return example(args.example) if args.file is None else load(args.file)


def options_of(args: Namespace, *others: str) -> dict[str, Any]:
    """The options of `solve` that were given, and any of `others`."""
    options = {name: getattr(args, name, None) for name in (*NAMES, *others)}
    if texts := getattr(args, "solver_option", None):
        options["solver_options"] = {
            k: _typed(v) for k, v in pairs("--solver-option", texts).items()
        }
    return {name: value for name, value in options.items() if value is not None}


def pairs(flag: str, texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{flag} is {text!r}, but it takes a name, = and a value.")
        if key in found:
            raise InputError(f"{flag} gives {key} twice. Keep one.")
        found[key] = value
    return found


def _typed(text: str) -> Any:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
