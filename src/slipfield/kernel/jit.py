"""Compilation by numba, with a disk cache that is never stale and never fatal.

numba's own cache misses a change to a callee in another file, and raises if it is truncated or has nowhere
to write. Here a kernel's folder is named after all that its module imports, and any fault means compiling again.
"""

import fcntl
import inspect
import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types
from numba.core.caching import FunctionCache, IndexDataCacheFile

from slipfield.common import code_cache, fingerprint
from slipfield.kernel.lanes import WIDTH

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # its annotations leave out options that it takes
# Kernels allocate nothing, so reference counting is off. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


LONGEST_WAIT, _POLL = 180, 0.1  # s
_config: Any = numba.config
_NOT_KEPT = f"compiled code cannot be kept in {code_cache.ROOT}, so every run compiles it"


@cache
def _warn(problem: str) -> None:
    logging.getLogger(code_cache.LOGGER).warning("warning: %s", problem)


def _linking() -> Any:
    """None if this numba lacks what it leans on. Its own linking gives the same results, more slowly."""
    try:
        from slipfield.kernel import linking
    except ImportError as error:
        lacking = [str(error)]
    else:
        if not (lacking := linking.missing()):
            return linking
    _warn(f"numba {numba.__version__} lacks {lacking[0]}, so compiling will take several times as long")
    return None


_LINKING = _linking()


@cache
def _announce() -> None:
    logging.getLogger(code_cache.LOGGER).info(code_cache.NOTICE)


class _ForgivingCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.turn = ExitStack()  # held from a miss until the compiling ends

    def _wait_for_turn(self) -> None:
        """Jobs that start together would each compile the same kernel. With no lock, or after a long wait, they do."""
        with suppress(OSError):
            self._impl.locator.ensure_cache_path()
            lock = self.turn.enter_context(Path(f"{self._cache_file._index_path}.lock").open("w"))  # noqa: SIM115
            for _ in range(round(LONGEST_WAIT / _POLL)):
                with suppress(BlockingIOError):
                    return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                time.sleep(_POLL)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            self._choose_files(sig, target_context.codegen())
            # The public method first loads all that compiling needs, a quarter of a job's start-up time.
            if found := self._load_overload(sig, target_context):
                return found
            _announce()
            self._wait_for_turn()
            if found := self._load_overload(sig, target_context):
                return found
        except Exception as error:  # unpickling a damaged file can raise anything
            _warn(f"the compiled code that was kept cannot be read ({type(error).__name__}), so it is compiled again")
            with suppress(OSError):  # saving will meet the same fault, and name it
                self.flush()
        _announce()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            self._choose_files(sig, data.codegen)
            super().save_overload(sig, data)
        except Exception as error:
            _warn(f"{_NOT_KEPT} ({type(error).__name__})")

    def _choose_files(self, sig: Any, codegen: Any) -> None:
        """Each processor and signature has its own files.

        numba would number them in one index with no lock, so two nodes that compile at once could both take
        number 1, and one would later load the other's instructions.
        """
        variant = [str(sig), codegen.magic_tuple(), WIDTH, _config.BOUNDSCHECK, bool(_LINKING)]
        name = f"{self._impl.filename_base}.{fingerprint.of_data(variant)}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._impl.locator.get_source_stamp())


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return _part(function)


def inlined(function: Function) -> Function:
    """For a small function in a hot loop."""
    return _part(function, forceinline=True)


def shared(function: Function) -> Function:
    """For a large function that several kernels call. It must raise nothing."""
    if not _LINKING:
        return _part(function)
    _LINKING.call_by_name(function, _cached(function, no_cpython_wrapper=True))
    return function


def kernel(function: Function) -> Function:
    """For a function that Python calls."""
    return _cached(function)


def _part(function: Function, **options: Any) -> Any:
    """One version serves for all the constants that it is called with, where numba would make one for each."""
    dispatcher = _njit(
        no_cpython_wrapper=True, pipeline_class=_LINKING.PART if _LINKING else None, **_OPTIONS, **options
    )(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(types.unliteral, arguments)), named)
    return dispatcher


def _in_turn(compile_for: Callable[[Any], Any], turn: ExitStack, signature: Any) -> Any:
    with turn:
        return compile_for(signature)


def _cached(function: Function, **options: Any) -> Any:
    dispatcher = _njit(pipeline_class=_LINKING.WHOLE if _LINKING else None, **_OPTIONS, **options)(function)
    folder = code_cache.folder_of(Path(inspect.getfile(function)))
    previous, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        dispatcher._cache = _ForgivingCache(function)
        dispatcher.compile = partial(_in_turn, dispatcher.compile, dispatcher._cache.turn)
    except (RuntimeError, OSError) as error:
        _warn(f"{_NOT_KEPT} ({type(error).__name__})")
    finally:
        _config.CACHE_DIR = previous
    return dispatcher
