"""Results go to stdout or to `-o`; progress and warnings go to stderr."""

import contextlib
import io
import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lotprice.files.output import write_text
from lotprice.formatting import printable


@contextlib.contextmanager
def standard_streams() -> Iterator[None]:
    """Both streams in UTF-8. Under pythonw, or where one was closed, what goes to it is dropped."""
    with contextlib.ExitStack() as stack:
        for stream, redirect in (
            (sys.stdout, contextlib.redirect_stdout),
            (sys.stderr, contextlib.redirect_stderr),
        ):
            if stream is None or getattr(stream, "closed", False):
                stream = stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))
                stack.enter_context(redirect(stream))
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="replace")
        yield


def tell(message: str) -> None:
    with contextlib.suppress(OSError):
        print(f"lotprice: {printable(message)}", file=sys.stderr)


def emit(args: Namespace, text: str) -> None:
    text = text.rstrip("\n") + "\n"
    if getattr(args, "output", None):
        write_text(args.output, text)
    else:
        sys.stdout.write(text)


def emit_json(args: Namespace, value: Any) -> None:
    emit(args, json.dumps(value, indent=2, allow_nan=False))


def progress_bar(total: int, unit: str) -> Any:
    """It shows only on a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit=unit, disable=None, leave=False, dynamic_ncols=True)
