"""Named random streams: one for each kind of chance, the same in every scenario."""

import hashlib

import numpy as np

from trout_assess.model.run.spec import RunSpec

DECADE = 10


def stream(spec: RunSpec, name: str) -> np.random.Generator:
    return _keyed(int(spec.seed), spec.reach.reach_id, int(spec.replicate), name)


def regional_stream(spec: RunSpec, name: str) -> np.random.Generator:
    """The same in every reach too."""
    return _keyed(int(spec.seed), int(spec.replicate), name)


def even_lots(years: int, rng: np.random.Generator) -> np.ndarray:
    """A uniform number a year. Each decade has one from every tenth, so that no seed is luckier for long."""
    decades = [(rng.permutation(DECADE) + rng.random(DECADE)) / DECADE for _ in range(0, years, DECADE)]
    return np.concatenate(decades)[:years]


def _keyed(*key: object) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:16], "big"))
