"""A record of what the model gives, to show when a change moves results. It does not show them right.

After a change that is meant to move them, raise MODEL_VERSION (unless only shipped parameter values
changed), and record again with `python tests/model/reach/test_baseline.py`.
"""

import json
from dataclasses import replace
from pathlib import Path

from pytest import approx

from trout_assess.config.parameters import trout_parameters
from trout_assess.model.reach.reference import reference_reach
from trout_assess.model.reach.summary import summarize_run
from trout_assess.model.run.spec import MODEL_VERSION, Reach, RunSpec, Treatment

RECORD = Path(__file__).with_name("baseline.json")
COLUMNS = ("density_per_m", "fish_days", "eggs", "production_g_m2_yr")


def current():
    p = trout_parameters().numbers()
    usual = RunSpec(reference_reach(p), p, years=10)
    river = replace(usual, reach=Reach("river", 37.0, 0.02, (10.0, 18.0, 11.0, 4.0), (0.9, 0.4, 0.5, 1.0)))
    changed = Treatment((2.0, 1.5, 1.5, 2.5), storm_size=3, storm_frequency=0.5, scour_velocity_ms=0.55)
    specs = {"reference": usual, "river": river, "changed": replace(usual, treatment=changed)}
    rows = {f"{name} {row['species']}": row for name, spec in specs.items() for row in summarize_run(spec)}
    return {"model_version": MODEL_VERSION} | {f"{n} {c}": row[c] for n, row in rows.items() for c in COLUMNS}


def test_results_have_not_moved():
    assert current() == approx(json.loads(RECORD.read_text()), rel=1e-6)


if __name__ == "__main__":
    RECORD.write_text(json.dumps(current(), indent=1) + "\n")
