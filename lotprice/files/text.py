"""The encoding of a text file."""

import codecs
import warnings
from pathlib import Path

from lotprice.errors import InputError, InputWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def encoding_of(path: Path, stated: str | None = None, fix: str = "save it as UTF-8") -> str:
    """An encoding that decodes the whole file. A guess at a code page comes with a warning."""
    with path.open("rb") as file:
        head = file.read(400)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if known := marked or stated:
        if not _decodes(path, known):
            raise InputError(f"{path} is not valid {known} text. To read it, {fix}.")
        return known
    if head.count(0) > 2:
        raise InputError(f"{path} is not a text file. Check its name and its ending.")
    if _decodes(path, "utf-8"):
        return "utf-8"
    if not _decodes(path, "cp1252"):
        raise InputError(f"{path} is neither UTF-8 nor Windows-1252 text. To read it, {fix}.")
    message = f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, {fix}."
    warnings.warn(message, InputWarning, stacklevel=2)
    return "cp1252"


def _decodes(path: Path, encoding: str) -> bool:
    try:
        with path.open(encoding=encoding) as file:
            while file.read(1 << 20):
                pass
    except UnicodeError:
        return False
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}. Try utf-8, cp1252 or cp1254.") from None
    return True
