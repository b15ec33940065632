"""What a family of climate models costs, and whether its one surface holds, on the cumberland sample.

python benchmarks/projections.py FOLDER     # a new folder; about five minutes on one core

The climates are invented. Three of them, and two plain warmings, are also run as scenarios of their own.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from stability import command

from trout_assess.pipeline.project import samples_folder

MODELS, CHECKED, WARMINGS_C = 20, (0, 9, 19), (0.5, 1)
WARMING_C = np.linspace(0.5, 3, MODELS).round(3)
FLOW_FACTOR = np.random.default_rng(0).uniform(0.7, 1.15, MODELS).round(3)


def project(folder: Path, models: list[tuple[float, float]], settings: str = "") -> Path:
    shutil.copytree(samples_folder() / "cumberland", folder)
    rows = [f"m{number},invented,{warming_c},{factor}" for number, (warming_c, factor) in enumerate(models)]
    (folder / "invented.csv").write_text("\n".join(["model,pathway,air_warming_c,runoff_factor", *rows]))
    with (folder / "trout-assess.toml").open("a", encoding="utf-8") as file:
        file.write(f'\n[projections.p]\nfiles = "invented.csv"\nperiod = [2040, 2069]\n{settings}')
    command(folder, "prepare")
    return folder


def assess(folder: Path, *scenarios: str) -> float:
    run = ["run", "--jobs", "1", *(f"--scenario={name}" for name in scenarios)]
    return command(folder, *run)[0] + command(folder, "report")[0]


def table(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / "output/report/tables" / f"{name}.csv", low_memory=False)


def scenario(name: str, warming_c: float, factor: float = 1) -> str:
    return f'[scenarios.{name}]\nbaseline = "baseline"\nair_warming_c = {warming_c}\nflow_factor = {factor}\n'


def family(folder: Path) -> None:
    models = list(zip(WARMING_C, FLOW_FACTOR, strict=True))
    own = {f"m{n}": models[n] for n in CHECKED}
    one = project(folder / "one", [models[9]])
    many = project(folder / "many", models, "".join(scenario(name, *own[name]) for name in own))
    one_s, many_s = assess(one, "p"), assess(many, "p")
    print(f"run and report, today included: {one_s:.0f} CPU s for one model, {many_s:.0f} for {MODELS}")

    assess(many, *own)
    streams = table(many, "streams").set_index(["scenario", "species"]).sort_index(kind="stable")
    for name in (f"m{n}" for n in CHECKED):
        for species in ("brook", "rainbow"):
            today, family, alone = (
                streams.loc[which, species] for which in ("baseline", f"p:{name}:invented", name)
            )
            changes = [rows["abundance"].sum() / today["abundance"].sum() - 1 for rows in (family, alone)]
            r = np.corrcoef(family["density_per_m"], alone["density_per_m"])[0, 1]
            print(
                f"{own[name][0]} °C, flow × {own[name][1]}, {species}: {changes[0]:+.1%} in the family, "
                f"{changes[1]:+.1%} alone; r over segments {r:.3f}"
            )


def margins(folder: Path) -> None:
    """Brook trout start alone: beside rainbow trout, none in this sample could take a degree."""
    settings = '[[start]]\ncommunity = "brook"\n' + "".join(
        scenario(f"warm{10 * c:g}", c) for c in WARMINGS_C
    )
    alone = project(folder / "alone", [(0, 1)], settings)
    assess(alone, *(f"warm{10 * c:g}" for c in WARMINGS_C))
    streams = table(alone, "streams").set_index(["scenario", "species"]).sort_index(kind="stable")
    margin_c = streams.loc["baseline", "brook"]["warming_margin_c"].to_numpy()
    for warming_c in WARMINGS_C:
        kept = streams.loc[f"warm{10 * warming_c:g}", "brook"]["persistence"].to_numpy() >= 0.5
        print(
            f"{warming_c} °C: {(margin_c > warming_c).sum()} segments have a larger margin, {kept.sum()} "
            f"persist in that scenario, and {(kept & (margin_c > warming_c)).sum()} do both; "
            f"{(margin_c > 0).sum()} persist today"
        )


if __name__ == "__main__":
    family(Path(sys.argv[1]))
    margins(Path(sys.argv[1]))
