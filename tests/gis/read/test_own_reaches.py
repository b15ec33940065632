"""Reach tables, and the user's own figures in a zone table."""

import numpy as np
import pandas as pd
import pytest
from gis_world import Folder
from pytest import approx

from trout_assess.config.region import Water
from trout_assess.errors import InputError
from trout_assess.gis.findings import Findings
from trout_assess.gis.read import reach_table
from trout_assess.gis.read.reach_table import read_reach_table
from trout_assess.gis.water import areas
from trout_assess.gis.water.own_values import FLOW, WATER
from trout_assess.pipeline.planning.run_specs import SpecMaker
from trout_assess.pipeline.prepare.output import read_reaches
from trout_assess.pipeline.project import samples_folder

AIR = "air_spring_c,air_summer_c,air_fall_c,air_winter_c"
SITES = f"""reach_id,latitude,drainage_area_km2,{AIR},water_winter_c,flow_summer_m3s,stream_slope,notes
007,35.14,10,10,20,11,0,1.5,0.5,0.04,shaded
b,35.14,100,10,20,11,0,,,,
"""
SAMPLE = samples_folder() / "southern-appalachians/zones.csv"


def sites(tmp_path, text=SITES):
    (tmp_path / "sites.csv").write_text(text)
    return Folder(tmp_path, inputs={"reach_table": "sites.csv"})


def test_measured_figures_are_used_and_blank_cells_are_computed(tmp_path):
    folder = sites(tmp_path)
    reaches = folder.prepare()
    assert list(reaches.index) == ["007", "b"]
    assert list(reaches.water_winter_c) == [1.5, 4]
    assert list(reaches.water_summer_c) == approx([0.0048 + 0.767 * 20] * 2)
    assert list(reaches.flow_summer_m3s) == approx([0.5, 100 * 0.01 * (0.66 + 2.20)])
    assert list(reaches.stream_slope) == approx([0.04, 0.00936], rel=1e-3)
    assert list(reaches.stream_km) == [1, 1]
    assert list(reaches.own_values) == ["water_winter_c flow_summer_m3s", ""]
    for told in ("Left out: 'notes'", "water_winter_c in 1 row", "no stream_slope for 1 reach: b"):
        assert told in folder.said


def test_water_and_flow_alone_are_enough_in_any_unit(tmp_path):
    headings = ",".join(name.replace("_c", "_f").replace("m3s", "cfs") for name in (*WATER, *FLOW))
    folder = sites(tmp_path, f"reach_id,lat,{headings}\nx,47,41,59,50,32,100,10,20,50\n")
    folder.prepare()
    reach = read_reaches(folder.project()).iloc[0]
    assert list(reach[WATER]) == approx([5, 15, 10, 0])
    assert reach.flow_spring_m3s == approx(2.83168, rel=1e-5)
    assert "Outside" not in folder.said and "Eqs. 4-7" not in folder.said


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\nb,", "\n007,", "line 2 .*line 3 .*one row"),
        ("35.14,100,", "35.14,,", "line 3 .*needs drainage_area_km2 or flow_spring_m3s"),
        ("air_fall_c", "autumn", "no column air_fall_c or water_fall_c.*autumn"),
        (",1.5,", ",41,", "water_winter_c.*unit"),
        (",0.04,", ",4,", "not degrees or per cent"),
    ],
)
def test_a_faulty_reach_table_is_explained(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        sites(tmp_path, SITES.replace(old, new)).prepare()


def test_a_column_that_may_matter_is_warned_of_unless_the_caller_reads_it(tmp_path):
    sites(tmp_path, SITES.replace("notes", "Summer temp"))
    for own_columns, warned in (((), True), (["summer_temp"], False)):
        findings = Findings()
        rows = read_reach_table(tmp_path / "sites.csv", Water(), findings, own_columns)
        assert list(rows.index) == [2, 3]
        assert ("'Summer temp' (" in " ".join(findings.warnings)) == warned


def test_the_typical_slope_and_order_are_those_of_the_sample():
    zones = pd.read_csv(SAMPLE).query("channel_slope > 0")
    power, level = np.polyfit(np.log(zones.measured_area_km2), np.log(zones.channel_slope), 1)
    assert approx((np.exp(level), power), rel=0.01) == (
        reach_table.TYPICAL_SLOPE,
        reach_table.TYPICAL_SLOPE_POWER,
    )
    ratio, first = np.exp(np.polyfit(zones["order"] - 1, np.log(zones.measured_area_km2), 1))
    assert approx((first, ratio), rel=0.02) == (areas.FIRST_ORDER_KM2, areas.AREA_RATIO)


@pytest.mark.parametrize(
    ("water", "expected_c"),
    [
        ({"intercept_c": 1.0, "slope": 0.7}, [1, 9.4, 2.4, 0]),
        ({"line": "usgs-mountain"}, [3.47, 11.978, 4.888, 0]),
        ({}, [0.0048, 9.2088, 1.5388, 0.0048]),
    ],
)
def test_winter_is_never_lifted_above_spring_or_fall(tmp_path, water, expected_c):
    folder = sites(tmp_path, f"reach_id,latitude,drainage_area_km2,{AIR}\nx,36,5,0,12,2,-12\n")
    assert list(read_reach_table(folder / "sites.csv", Water(**water))[WATER].iloc[0]) == approx(expected_c)


@pytest.mark.parametrize("line", ["clark-2001", "usgs-mountain"])
def test_warming_the_air_in_a_scenario_agrees_with_preparing_warmer_air(tmp_path, line):
    air_c = np.random.default_rng(1).uniform([-3, 12, -2, -12], [12, 22, 13, 7], (40, 4)).round(2)

    def prepared(added_c):
        rows = [f"r{n},36,5,{','.join(map(str, air))}" for n, air in enumerate(air_c + added_c)]
        folder = sites(tmp_path, "\n".join([f"reach_id,latitude,drainage_area_km2,{AIR}", *rows]))
        return folder, read_reach_table(folder / "sites.csv", Water(line=line))

    (_, warmer), (folder, today) = prepared(3), prepared(0)
    maker = SpecMaker(folder.project(water={"line": line}, **{"scenarios.air": {"air_warming_c": 3}}))
    scenario = maker.settings.scenario("air")
    changes_c = [maker.treatment(scenario, row).warming_c for row in today.to_dict("records")]
    np.testing.assert_allclose(changes_c, warmer[WATER] - today[WATER], atol=1e-4)


def test_measured_winter_water_warms_with_the_air_where_the_floor_would_not(tmp_path):
    folder = sites(tmp_path, SITES.replace(",1.5,", ",4,"))
    rows = folder.prepare().to_dict("records")
    maker = SpecMaker(folder.project(**{"scenarios.air": {"air_warming_c": 2}}))
    winters_c = [maker.treatment(maker.settings.scenario("air"), row).warming_c[3] for row in rows]
    assert winters_c == approx([2 * 0.767, 0])


def test_a_zone_tables_own_water_and_flow_are_used(tmp_path):
    table = pd.read_csv(SAMPLE, dtype=str).head(2).drop(columns=["channel_slope", "measured_area_km2"])
    table.assign(water_summer_c=[25, None], flow_summer_m3s=[0.5, None]).to_csv(
        tmp_path / "z.csv", index=False
    )
    folder = Folder(tmp_path, inputs={"zone_table": "z.csv"}, model={"preset": "field"})
    reaches = folder.prepare()
    river = 1 / (1 + (30 / reaches.drainage_area_km2.iloc[1]) ** 2)
    on_line_c = (1 - river) * (-3.23 + 0.947 * 21.73395) + river * (6.97 + 0.6 * 21.73395)
    assert list(reaches.water_summer_c) == approx([25, on_line_c])
    assert reaches.flow_summer_m3s.iloc[0] == 0.5
    assert "Eq. 8 stands in" in folder.said and "half the terrain slope stands in" in folder.said
    with pytest.raises(InputError, match="needs a measured_area_km2"):
        folder.prepare(streams={"area_method": "drainage"})


def test_edits_to_a_copy_of_the_reaches_count_and_survive_another_copy(tmp_path):
    pd.read_csv(SAMPLE, dtype=str).head(4).to_csv(tmp_path / "z.csv", index=False)
    folder = Folder(tmp_path, inputs={"zone_table": "z.csv"})
    first = folder.prepare()
    first.to_csv(tmp_path / "z.csv")
    pd.testing.assert_frame_equal(folder.prepare(), first)
    assert "afresh" not in folder.said

    edited, (a, b, c, _) = first.assign(air_summer_c=20.0, terrain_slope=0.2), first.index
    edited.loc[a, ["water_summer_c", "flow_summer_m3s"]] = 25, 0.5
    edited.loc[b, "drainage_area_km2"] *= 2
    edited.loc[c, "stream_slope"] = 0.03
    edited.to_csv(tmp_path / "z.csv")
    second = folder.prepare()
    assert list(second.water_summer_c) == approx([25, *[0.0048 + 0.767 * 20] * 3])
    assert list(second.flow_summer_m3s[:2]) == approx([0.5, 2 * first.flow_summer_m3s[b]])
    assert list(second.stream_slope) == approx([0.1, 0.1, 0.03, 0.1])
    assert "computed afresh: stream_slope in 3 rows, water_summer_c in 3 rows" in folder.said
    second.to_csv(tmp_path / "z.csv")
    pd.testing.assert_frame_equal(folder.prepare(), second)


def test_a_summer_temperature_under_any_heading_is_a_warning_and_a_filler_is_blank(tmp_path):
    header = "reach_id,latitude,drainage_area_km2,air_spring_c,air_summer_c,air_fall_c,air_winter_c"
    path = tmp_path / "own.csv"
    path.write_text(
        f"{header},stream_slope,flow_fall_m3s,Summer_mn,forest\na,35.6,4,12,21,13,3,0.04,-9999,12.5,9\n"
    )
    read_reach_table(path, Water(), findings := Findings())
    assert "'Summer_mn' ('12.5') was not used" in findings.warnings[0]
    path.write_text(f"{header},water_summer_c\na,35.6,4,12,21,13,3,0\n")
    with pytest.raises(InputError, match="summer is colder than winter"):
        read_reach_table(path, Water())
