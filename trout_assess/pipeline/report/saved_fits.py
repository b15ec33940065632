"""Keeping the slow part of each pooled surface from one report to the next.

A fit is found by a digest of its runs and of the code, so one that no longer holds is never used.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from trout_assess.files.output import replacing
from trout_assess.model.regional.memory import remembering

FILE = ".fits.npz"
log = logging.getLogger(__name__)


@contextmanager
def saved_fits(output: Path) -> Iterator[None]:
    earlier = _read(output / FILE)
    with remembering(earlier) as used:
        yield
    if used.keys() - earlier.keys():
        with suppress(OSError), replacing(output / FILE) as scratch:
            np.savez(scratch, **used)  # type: ignore[arg-type]


def _read(path: Path) -> dict[str, np.ndarray]:
    try:
        with path.open("rb") as file, np.load(file) as fits:
            return dict(fits)
    except Exception:  # a damaged archive raises all manner of errors
        log.debug("%s is absent or damaged, so every surface is fitted.", path)
        return {}
