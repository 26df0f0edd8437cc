"""Compilation by numba, with a disk cache that is never stale and never fatal.

numba's own cache misses a change to a callee in another file, and raises if it is truncated or has nowhere
to write. Here a kernel's folder is named after all that its module imports, and any fault means compiling again.
"""

import inspect
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types
from numba.core.caching import FunctionCache, IndexDataCacheFile

from slipfield.common import code_cache, fingerprint
from slipfield.kernel.linking import PART, WHOLE, call_by_name

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # its annotations leave out options that it takes
# Kernels allocate nothing, so reference counting is off. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


@cache
def _announce() -> None:
    logging.getLogger(code_cache.LOGGER).info(code_cache.NOTICE)


class _ForgivingCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            self._choose_files(sig, target_context.codegen())
            # The public method first loads all that compiling needs, a quarter of a job's start-up time.
            if found := self._load_overload(sig, target_context):
                return found
        except Exception:
            with suppress(OSError):
                self.flush()
        _announce()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            self._choose_files(sig, data.codegen)
            super().save_overload(sig, data)

    def _choose_files(self, sig: Any, codegen: Any) -> None:
        """Each processor and signature has its own files.

        numba would number them in one index with no lock, so two nodes that compile at once could both take
        number 1, and one would later load the other's instructions.
        """
        name = f"{self._impl.filename_base}.{fingerprint.of_data([str(sig), codegen.magic_tuple()])}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._impl.locator.get_source_stamp())


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return _part(function)


def inlined(function: Function) -> Function:
    """For a small function in a hot loop."""
    return _part(function, forceinline=True)


def shared(function: Function) -> Function:
    """For a large function that several kernels call. It must raise nothing."""
    call_by_name(function, _cached(function, no_cpython_wrapper=True))
    return function


def kernel(function: Function) -> Function:
    """For a function that Python calls."""
    return _cached(function)


def _part(function: Function, **options: Any) -> Any:
    """One version serves for all the constants that it is called with, where numba would make one for each."""
    dispatcher = _njit(no_cpython_wrapper=True, pipeline_class=PART, **_OPTIONS, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(types.unliteral, arguments)), named)
    return dispatcher


def _cached(function: Function, **options: Any) -> Any:
    dispatcher = _njit(pipeline_class=WHOLE, **_OPTIONS, **options)(function)
    config: Any = numba.config
    folder = code_cache.folder_of(Path(inspect.getfile(function)))
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _ForgivingCache(function)
    finally:
        config.CACHE_DIR = previous
    return dispatcher
