"""Compiled kernels on disk: each is compiled once, and again only if its copy is damaged."""

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core.caching import FunctionCache

from hoplib._engine.threads import for_each

_PATIENCE = 60  # seconds to wait for another process, which may have been suspended


class _Cache(FunctionCache):
    """Numba's cache of compiled code, made to treat any fault as a reason to compile again."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            found = None
        # A save that was cut short can leave older code under a new signature.
        if found is not None and found.signature.args == tuple(sig):
            return found
        _explain_the_wait()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # All signatures share one index. The disk may be full, or the index past repair.
        with _turn(self, "index"), suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def keep(dispatcher: Any) -> None:
    """Cache a Numba function, if some folder is writable, and share its compiling with others."""
    try:
        dispatcher._cache = _Cache(dispatcher.py_func)  # type: ignore[no-untyped-call]
    except RuntimeError:
        return
    load_or_compile = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        with _turn(dispatcher._cache, str(signature)):
            return load_or_compile(signature)

    # On another thread, since LLVM's calls back into Python would swallow a Ctrl-C.
    dispatcher.compile = lambda signature: for_each(in_turn, [signature], 1)[0]


@contextmanager
def _turn(store: Any, subject: str) -> Iterator[None]:
    """Wait until no other process is at work on this part of a kernel's cache."""
    name = f"{store._impl.filename_base}.{zlib.crc32(subject.encode()):08x}.lock"
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # without a lock, work is at worst repeated
            lock = FileLock(Path(store.cache_path, name))
            stack.enter_context(lock.acquire(_PATIENCE, poll_interval=0.01))
        yield


@cache
def _explain_the_wait() -> None:
    if "HOPLIB_OUTPUT" not in os.environ:  # `hoplib run` and `build` show their own progress
        print(
            "hoplib: compiling for this processor. Each kind of network takes a few seconds the "
            "first time, and the result is kept.",
            file=sys.stderr,
        )
