"""Letting a caller supply the results of slow fits that it has met before."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

import numpy as np
import scipy

from trout_assess.model.fingerprints import code_digest, digest, fingerprint

Fits = dict[str, np.ndarray]
_memory: ContextVar[tuple[Mapping[str, np.ndarray], Fits] | None] = ContextVar("memory", default=None)


@contextmanager
def remembering(earlier: Mapping[str, np.ndarray]) -> Iterator[Fits]:
    """Within the block, fits are taken from `earlier` where it has them. Yields all that the block used."""
    used: Fits = {}
    token = _memory.set((earlier, used))
    try:
        yield used
    finally:
        _memory.reset(token)


def remembered(fit: Callable[[], np.ndarray], *inputs: np.ndarray | None) -> np.ndarray:
    """`inputs` must be all that the fit depends on, besides the code in this folder."""
    if (memory := _memory.get()) is None:
        return fit()
    earlier, used = memory
    key = fingerprint([_code(), *(None if a is None else [a.shape, digest(a.tobytes())] for a in inputs)])
    if key not in used:
        used[key] = earlier[key] if key in earlier else fit()
    return used[key]


@cache
def _code() -> list[str]:
    return [code_digest(Path(__file__).parent), np.__version__, scipy.__version__]
