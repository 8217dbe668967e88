"""Chain files, in TOML or JSON, and the examples that ship with the package."""

import json
import os
import re
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from lotprice.chain import Chain
from lotprice.errors import InputError, unknown
from lotprice.files.text import encoding_of

EXAMPLES = ("thesis", "cliff", "heavy-freight", "linear")
MAX_BYTES = 1_000_000
# `key = value` where the value is neither quoted nor a list or table, then any comment.
_BARE = re.compile(r"""(\s*[^=#\[]+?\s*=\s*)([^\s"'\[{#][^#]*?)(\s*(?:#.*)?)""")


def load(path: str | os.PathLike[str]) -> Chain:
    """Read a chain file. Raises `InputError` if it is missing, malformed or out of range."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {path!r:.60}, but it must be the name of a TOML or JSON file.")
    file = Path(path)
    if file.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
        raise InputError(f"{path} is a table, not a chain file. Solve it with `lotprice batch`.")
    try:
        if file.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path} is past the size limit of {MAX_BYTES:,} bytes for a chain file, which "
                "needs a dozen lines. For many chains use `lotprice batch`."
            )
        text = file.read_text(encoding_of(file) if file.is_file() else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        fix = "Check the path; `lotprice example` prints a file to start from."
        if str(path) in EXAMPLES:
            fix = f"For the example of that name, use --example {path}."
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', error)}. {fix}"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    is_json = text.lstrip().startswith("{") or file.suffix.lower() == ".json"
    try:
        return Chain.from_dict(_json(text) if is_json else _toml(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        form = '{"unit_cost": 1.5, ...}' if is_json else "lines such as unit_cost = 1.5, once each"
        raise InputError(
            f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}. Write {form}."
        ) from None


def _json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"{key} is given twice. Keep one.")
            seen.add(key)
        return dict(pairs)

    return json.loads(text, object_pairs_hook=without_repeats)


def _toml(text: str) -> Any:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # People write 25%, 0,25 and linear without quotes. As text, each gets its usual checks.
        text = re.sub("[“”]", '"', text).replace("\xa0", " ")
        return tomllib.loads("\n".join(map(_quoted, text.splitlines())))


def _quoted(line: str) -> str:
    """The line with a bare value as text, so that 54.496 beside 0,25 is read by the same rule."""
    match = _BARE.fullmatch(line)
    if not match or "=" in match[2] or re.fullmatch(r"[\d_]+", match[2]):
        return line
    return match[1] + json.dumps(match[2], ensure_ascii=False) + match[3]


def example_text(name: str) -> str:
    """The commented chain file of an example."""
    if name not in EXAMPLES:
        raise unknown("example", name, EXAMPLES)
    return (resources.files("lotprice.data") / "examples" / f"{name}.toml").read_text("utf-8")


def example(name: str = "thesis") -> Chain:
    """One of `thesis`, `cliff`, `heavy-freight` and `linear`."""
    return Chain.from_dict(tomllib.loads(example_text(name)))
