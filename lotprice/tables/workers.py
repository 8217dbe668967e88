"""Running blocks here, in processes or on any executor, so that one failure costs one row."""

import signal
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, Self

from lotprice.errors import InputError
from lotprice.tables.blocks import Answers, Block, solve_block

MAX_JOBS = 256
CRASH = "the worker stopped on this row"


class _Here(Executor):
    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(function(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class Workers:
    """A caller's `executor` is used and left open. If it breaks, processes of our own take over."""

    def __init__(self, jobs: int = 1, executor: Executor | None = None) -> None:
        if isinstance(jobs, bool) or not hasattr(jobs, "__index__") or not 1 <= jobs <= MAX_JOBS:
            raise InputError(
                f"jobs is {jobs!r}, but it must be a whole number from 1 to {MAX_JOBS}."
            )
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(
                f"executor is {executor!r:.60}, but it must be a concurrent.futures executor. "
                "For a Dask client, pass client.get_executor()."
            )
        self._jobs = jobs
        self._own: Any = None
        self.executor = executor or (self._processes() if jobs > 1 else _Here())
        # Few blocks are in flight at once, since all of them are suspects when a pool breaks.
        self._window = 1 if jobs == 1 else 2 * jobs
        if executor is not None:
            self._window = 2 * getattr(executor, "_max_workers", 128)

    def _processes(self) -> Executor:
        # Unlike the standard pool, loky neither forks nor runs the caller's script again.
        import loky

        self.__exit__()
        self._own = loky.ProcessPoolExecutor(
            self._jobs,
            timeout=30,
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        return self._own

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._own is not None:
            # Killed workers would leak Pyomo's locks, so they finish the blocks in hand.
            self._own.shutdown()

    def _submit(self, block: Block) -> Future[Answers]:
        try:
            return self.executor.submit(solve_block, block)
        except BrokenExecutor:
            self.executor = self._processes()
            return self.executor.submit(solve_block, block)
        except RuntimeError as error:
            raise InputError(f"executor takes no work ({error}). Pass one that is open.") from None

    def solve(self, blocks: Iterable[Block]) -> Iterator[tuple[Block, Answers]]:
        """Answers in any order. A block that fails runs again alone, and then in halves."""
        waiting, suspects = deque(blocks), deque[Block]()
        running: dict[Future[Answers], Block] = {}
        try:
            while waiting or suspects or running:
                is_alone = bool(suspects) and not running
                if is_alone:
                    running[self._submit(suspects[0])] = suspects[0]
                    suspects.popleft()
                while waiting and len(running) < self._window and not (is_alone or suspects):
                    running[self._submit(waiting[0])] = waiting[0]
                    waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    block = running.pop(future)
                    error = BrokenExecutor() if future.cancelled() else future.exception()
                    if error is None:
                        yield block, future.result()
                    elif not is_alone:
                        suspects.append(block)
                    elif len(block) > 1:
                        half = len(block) // 2
                        suspects += block.part(slice(half)), block.part(slice(half, None))
                    elif isinstance(error, InputError):
                        yield block, Answers.errors(1, str(error))
                    else:
                        yield (
                            block,
                            Answers.errors(
                                1, f"{CRASH} ({type(error).__name__}). Solve it alone to see why."
                            ),
                        )
        finally:
            for future in running:
                future.cancel()
