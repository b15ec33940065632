"""The working grid: square cells in metres, on which zones are cut and measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from affine import Affine
from pyproj import CRS

from trout_assess.gis.crs import Bounds


@dataclass(frozen=True)
class Grid:
    crs: CRS
    west: float
    north: float
    cell_m: float
    shape: tuple[int, int]

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_m, 0, self.west, 0, -self.cell_m, self.north)

    @property
    def cell_km2(self) -> float:
        return self.cell_m**2 / 1e6

    @property
    def bounds(self) -> Bounds:
        rows, columns = self.shape
        return self.west, self.north - rows * self.cell_m, self.west + columns * self.cell_m, self.north

    def part(self, row: int, column: int, side: int) -> Grid:
        shape = min(side, self.shape[0] - row), min(side, self.shape[1] - column)
        return Grid(
            self.crs, self.west + column * self.cell_m, self.north - row * self.cell_m, self.cell_m, shape
        )

    def centres(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.divmod(cells, self.shape[1])
        return self.west + (columns + 0.5) * self.cell_m, self.north - (rows + 0.5) * self.cell_m

    def cells(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The flat index of the cell at each point, or -1 for a point off the grid."""
        rows, columns = np.floor((self.north - y) / self.cell_m), np.floor((x - self.west) / self.cell_m)
        on = (rows >= 0) & (rows < self.shape[0]) & (columns >= 0) & (columns < self.shape[1])
        return np.where(on, rows * self.shape[1] + columns, -1).astype(np.int64)

    def sample(self, values: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return bilinear(values, (self.north - y) / self.cell_m, (x - self.west) / self.cell_m)


def bilinear(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Interpolate among those of the four nearest cells that have data; NaN off the array.

    Positions count from the array's corner, so the first cell's centre is (0.5, 0.5).
    """
    height, width = values.shape
    on = (rows >= 0) & (rows <= height) & (columns >= 0) & (columns <= width)
    rows, columns = np.clip(rows[on] - 0.5, 0, height - 1), np.clip(columns[on] - 0.5, 0, width - 1)
    top, left = rows.astype(np.int64), columns.astype(np.int64)
    total, weights = np.zeros(len(rows)), np.zeros(len(rows))
    for down, across in ((0, 0), (0, 1), (1, 0), (1, 1)):
        value = values[np.minimum(top + down, height - 1), np.minimum(left + across, width - 1)]
        weight = (1 - abs(rows - top - down)) * (1 - abs(columns - left - across)) * ~np.isnan(value)
        total += weight * np.nan_to_num(value)
        weights += weight
    result = np.full(on.shape, np.nan)
    result[on] = total / np.where(weights > 0, weights, np.nan)
    return result
