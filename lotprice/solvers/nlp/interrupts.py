"""Ctrl-C during a solve. Inside Ipopt it would pass for a failed case, which is then retried."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_pending = threading.local()


@contextmanager
def deferred() -> Iterator[None]:
    """Hold back `KeyboardInterrupt` until `raise_if_pending`, or until the block ends."""
    is_main = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    held = [number for number in signals if signal.getsignal(number) is signal.default_int_handler]
    for number in held:
        signal.signal(number, lambda *_: setattr(_pending, "is_set", True))
    try:
        yield
    finally:
        for number in held:
            signal.signal(number, signal.default_int_handler)
        raise_if_pending()


def raise_if_pending() -> None:
    if vars(_pending).pop("is_set", False):
        raise KeyboardInterrupt
