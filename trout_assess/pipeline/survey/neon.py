"""NEON's fish tables (DP1.20107.001) and wetted widths (DP1.20190.001), stacked or by site and month."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from trout_assess.errors import InputError
from trout_assess.files.tables import LISTED_CELLS, Table, read_table
from trout_assess.pipeline.survey import cells
from trout_assess.pipeline.survey.checks import Checks
from trout_assess.pipeline.survey.fish import DATE, MAX_PASSES, PASS, open_fish, read_fish
from trout_assess.pipeline.survey.sites import open_sites

PER_FISH, BULK, PER_PASS = "fsh_perFish", "fsh_bulkCount", "fsh_perPass"
FIELD_DATA, WIDTHS = "fsh_fieldData", "rea_widthFieldData"
SITE_MONTH = re.compile(r"NEON\.D\d\d\.(\w{4})\..*\.(\d{4}-\d\d)\.")


def is_fish(table: Table) -> bool:
    return bool(table.find("fish_total_length") and table.find("named_location"))


def is_field_data(table: Table) -> bool:
    return bool(table.find("measured_reach_length"))


def find(place: Path, name: str) -> list[Path]:
    """The files of one table: anywhere under a folder, or beside a file and of its site and month."""
    found = sorted(place.rglob("*") if place.is_dir() else place.parent.glob("*"))
    found = [path for path in found if name.lower() in path.name.lower() and path.is_file()]
    found = [path for path in found if not path.name.startswith((".", "~"))]
    if name != WIDTHS and (own := SITE_MONTH.match(place.name)):
        found = [path for path in found if (m := SITE_MONTH.match(path.name)) and m.groups() == own.groups()]
    return found


def read_catch(
    place: Path, per_fish: Sequence[Table], date_order: str | None, passes_needed: bool, checks: Checks
) -> tuple[pd.DataFrame, list[Path]]:
    """The measured fish, the counted ones, and a row of no fish for each pass; and the files read."""
    bulk, passes = ([open_fish(path) for path in find(place, name)] for name in (BULK, PER_PASS))
    if not bulk:
        checks.add("no_bulk_table", [{"file": place.name}])
    parts = [
        _catch(table, date_order, passes_needed, checks) for table in _usable([*per_fish, *bulk], checks)
    ]
    parts += [_empty_passes(table, date_order, checks) for table in _usable(passes, checks)]
    if not parts:
        raise InputError(
            f"{place}: none of its fish come from electrofishing in a stream. Give a stream site."
        )
    return pd.concat(parts, ignore_index=True), [table.path for table in (*per_fish, *bulk, *passes)]


def _catch(table: Table, date_order: str | None, passes_needed: bool, checks: Checks) -> pd.DataFrame:
    fish = read_fish(table, date_order, passes_needed, checks)
    guessed = cells.words(table, ["actual_or_estimated"]).str.lower().str.startswith("estim")
    checks.add(
        "estimated_count",
        fish[fish["line"].isin(guessed.index[guessed])].rename(columns={"written": "species"}),
    )
    checks.accounts[-1] = table.account()
    return fish


def lakes(field_data: Sequence[Table]) -> set[str]:
    """The keys of the sites that are not wadeable streams."""
    return {
        cells.name_key(site)
        for table in field_data
        for site in cells.words(table, cells.SITE)[
            ~cells.words(table, ["aquatic_site_type"]).isin(["", "stream"])
        ]
    }


def open_field_data(place: Path) -> list[Table]:
    if not (paths := find(place, FIELD_DATA)):
        raise InputError(f"{place}: NEON's {FIELD_DATA} table is not with it. Name that file with --sites.")
    return [open_sites(path) for path in paths]


def _usable(tables: Sequence[Table], checks: Checks) -> Iterator[Table]:
    """Leave out netted fish, and records that an earlier file had, since downloads overlap."""
    seen: set[str] = set()
    for table in tables:
        uid, sampler, event = (cells.words(table, [name]) for name in ("uid", "sampler_type", "event_id"))
        fresh = (uid == "") | ~uid.map(seen.__contains__).astype(bool)
        seen.update(uid)
        netted = (sampler + event).str.contains("fyke|gill|trap", case=False)
        checks.add("other_gear", _rows(table, netted & fresh))
        if (fresh & ~netted).any():
            yield table.where(fresh & ~netted)


def _empty_passes(table: Table, date_order: str | None, checks: Checks) -> pd.DataFrame:
    net = cells.words(table, ["net_integrity"])
    breached = (net != "") & (net.str.lower() != "not compromised")
    net += " at " + cells.words(table, cells.REACH) + ", pass " + cells.words(table, PASS)
    dates = cells.words(table, DATE).str[:10]
    checks.add(
        "net_breached", _rows(table, breached).assign(date=dates[breached].tolist()), net[breached].tolist()
    )
    made = cells.words(table, ["sampling_impractical"]).str.lower().isin(["", "ok"])
    rows = _rows(table, made).set_index("line")
    rows["pass"] = cells.measure(table, dict.fromkeys(PASS, 1), minimum=1, maximum=MAX_PASSES, whole=True)
    rows["day"] = cells.days(table, DATE, date_order)
    rows = rows.assign(site_key=cells.keys(rows["site"]), reach=cells.words(table, cells.REACH))
    rows = rows.assign(reach_key=cells.reach_keys(table), count=0, written="", stage="", period="")
    rows = rows.assign(group_weight=False, binned=False)
    checks.account(table)
    return rows.dropna(subset=["pass", "day"]).astype({"pass": int}).reset_index()


def _rows(table: Table, chosen: pd.Series) -> pd.DataFrame:
    return cells.words(table, cells.SITE)[chosen].rename("site").reset_index().assign(file=table.path.name)


def add_areas(reaches: pd.DataFrame, paths: Sequence[Path], within_d: float, checks: Checks) -> pd.DataFrame:
    """Each reach's length times the mean of its site's widths on the nearest day that they were measured."""
    wanting = reaches[reaches["area_m2"].isna()]
    _refuse(
        wanting[~(wanting["length_m"] > 0)], "no measuredReachLength, so the reach has no area. Fill it in"
    )
    widths = {site: rows for site, rows in _read_widths(paths, checks).groupby("site_key")}  # noqa: C416
    _refuse(
        wanting[~wanting["site_key"].isin(list(widths))],
        f"no wetted width for the site, so it has no area. Put NEON's {WIDTHS} table (DP1.20190.001) beside "
        "the fish, name it with --widths, or add a column width_m",
    )
    reaches = reaches.copy()
    for (site, date), rows in wanting.groupby(["site", "date"]):
        measured = widths[rows["site_key"].iloc[0]].groupby("day")["width_m"].mean()
        apart_d = abs((measured.index - pd.Timestamp(date)).days)
        if apart_d.min() <= within_d:
            width_m = measured.iloc[apart_d.argmin()]
            kind, detail = "width", f"{width_m:.3g} m on {measured.index[apart_d.argmin()]:%Y-%m-%d}"
        else:
            width_m = measured.mean()
            kind, detail = "mean_width", f"{width_m:.3g} m"
        checks.add(kind, [{"site": site, "date": date}], detail)
        reaches.loc[rows.index, "area_m2"] = rows["length_m"] * width_m
    _refuse(reaches[~(reaches["area_m2"] > 0)], "the area is 0. Give a length and a width above 0")
    twice = reaches[reaches.duplicated(["site_key", "reach_key", "day"], keep=False)]
    _refuse(twice, "the reach has two lengths on one day. Remove a row")
    return reaches


def _read_widths(paths: Sequence[Path], checks: Checks) -> pd.DataFrame:
    parts = [pd.DataFrame(columns=["site_key", "day", "width_m"])] if not paths else []
    for path in paths:
        table = read_table(path, expect=("siteID", "collectDate", "wettedWidth"))
        table.require("siteID", "collectDate", "wettedWidth")
        with table.collecting():
            own = {
                "site_key": cells.keys(table.text("siteID")),
                "day": table.dates("collectDate").dt.normalize(),
            }
            own["width_m"] = table.numbers("wettedWidth", required=False, minimum=0, maximum=1000)
        parts.append(pd.DataFrame(own).dropna())
        checks.account(table)
    return pd.concat(parts)


def _refuse(rows: pd.DataFrame, problem: str) -> None:
    if len(rows):
        places = [
            f"{row.file}, line {row.line} ({row.reach})" for row in rows.head(LISTED_CELLS).itertuples()
        ]
        more = f" and {len(rows) - LISTED_CELLS:,} more" if len(rows) > LISTED_CELLS else ""
        raise InputError(f"{'; '.join(places)}{more}: {problem}.")
