"""Fit the `field` preset again, or validate it, on real streams. docs/reference/fitting.md describes them.

python scripts/fit_field.py DATA calibrate|ensemble|validate [more options of that command]

DATA holds field/ and gauges/, which are not part of this repository.
"""

import hashlib
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd

from trout_assess.config.parameters import PARAMETER_FILES

# A brook trout stream of the Smokies, 1,150 m up and draining 6 km², with the gauge's own floods.
YEARS_REACH = ["--latitude", "35.6", "--slope", "0.1", "--flow", "0.15", "--water-c", "9.1,15.7,11.4,5.4"]
SHENANDOAH_GAUGE = "01666500"
PLACE = ["reach_id", "stream", "latitude", "longitude", "elevation_m", "drainage_area_km2", "stream_slope"]
PLACE += [f"air_{season}_c" for season in ("spring", "summer", "fall", "winter")]
SEEN = ["brook_present", "rainbow_present", "brook_yoy_per_m", "brook_adult_per_m", "visits", "day_of_year"]


def smokies_segments(field):
    """They name no stream, so each takes that of the nearest named line of the park's map."""
    segments = pd.read_csv(field / "smokies-segments.csv")
    lines = gpd.read_file(field / "smokies-trout.gpkg").dropna(subset="STREAMNAME")
    lines = lines.to_crs(lines.estimate_utm_crs())
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(segments.longitude, segments.latitude), crs=4326)
    names = points.to_crs(lines.crs).sjoin_nearest(lines)["STREAMNAME"].groupby(level=0).min()
    return segments.assign(stream=names)


def site_tables(field):
    """The four tables, each with `left_out`: about a third of the streams, by a digest of their names.

    A Shenandoah stream that two tables share has one name, and so one fate.
    """
    park, rest = (pd.read_csv(field / f"{name}-sites.csv") for name in ("shenandoah", "range"))
    rest["stream"] = rest["watershed"]
    both = park.assign(name=park["reach_id"].map(rest.set_index("reach_id")["stream"]))
    park["stream"] = (
        both["name"].fillna(both.groupby("stream")["name"].transform("first")).fillna(park["stream"])
    )
    surveys = pd.read_csv(field / "survey-sites.csv").rename(columns={"watershed": "stream"})
    tables = {
        "survey-sites": surveys.drop(columns="visits"),  # their presence is that of the first
        "range-sites": rest.assign(chosen_for="brook"),
        "shenandoah-sites": park.assign(chosen_for="other"),
        # Brook trout are native throughout the park, so where only rainbow trout live they have been ousted.
        "smokies-segments": smokies_segments(field).assign(chosen_for="trout", open_to="brook"),
    }
    for table in tables.values():
        table["left_out"] = [hashlib.sha256(name.encode()).digest()[0] % 3 == 0 for name in table["stream"]]
    return tables


def daily_weather(field, gauge):
    days = pd.read_csv(field / "weather-days.csv", dtype={"gauge": str})
    return days[days["gauge"] == gauge][["date", "air_c", "runoff_mm"]]


def run(data, command, *more):
    field = data / "field"
    with tempfile.TemporaryDirectory() as scratch:
        arguments = ["validate" if command == "validate" else "calibrate", "--preset", "field", *YEARS_REACH]
        arguments += ["--year-classes", field / "smokies-years.csv"]
        arguments += ["--gauge", data / "gauges" / "03460000-daily-1981-2014.csv"]
        for name, table in site_tables(field).items():
            if name == "range-sites" and command != "validate":  # so that no count is fitted twice
                table = table[table["in_shenandoah_sites"] == "no"]
            path = Path(scratch) / f"{name}.csv"
            table.filter([*PLACE, *SEEN, "order", "chosen_for", "open_to", "left_out"]).to_csv(
                path, index=False
            )
            arguments += ["--sites", path]
        arguments += ["--sites", PARAMETER_FILES / "field_lengths.csv"]
        if command == "validate":
            arguments += ["--out", "validation"]
        else:
            daily_weather(field, SHENANDOAH_GAUGE).to_csv(Path(scratch) / "weather-days.csv", index=False)
            arguments += ["--weather", Path(scratch) / "weather-days.csv"]
        if command == "calibrate":
            arguments += ["--from-scratch", "--generations", "12"]
            arguments += ["--out", PARAMETER_FILES / "field_calibrated.toml"]
        elif command == "ensemble":
            arguments += ["--ensemble", "8", "--out", PARAMETER_FILES / "field_calibrated.ensemble.csv"]
        subprocess.run([sys.executable, "-m", "trout_assess", "-C", scratch, *arguments, *more], check=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    run(Path(sys.argv[1]).resolve(), *sys.argv[2:])
