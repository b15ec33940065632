import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import stream_fakes
from click.testing import CliRunner
from report_fakes import Model

from trout_assess.cli import main

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


@pytest.mark.slow
def test_the_tutorial_works_as_written(tmp_path, monkeypatch):
    """With a stand-in for the model, in which rainbow trout halve brook trout."""
    monkeypatch.setattr("trout_assess.pipeline.runs.stage.load_model", lambda: Model(stream_fakes.fake_run))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("trout_assess.pipeline.pages.figures.png", lambda figure: b"")
    text = TUTORIAL.read_text(encoding="utf-8")
    blocks = re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)
    for language, block in blocks:
        if language == "toml":
            with Path("trout-assess.toml").open("a", encoding="utf-8") as settings:
                settings.write("\n" + block)
            continue
        for program, *words in map(shlex.split, block.splitlines()):
            if words == ["prepare"]:
                sample = Path("trout-assess.toml").read_text(encoding="utf-8")
                fewer = re.sub(r"spanning_reaches = \d+", "spanning_reaches = 20", sample)
                Path("trout-assess.toml").write_text(fewer, encoding="utf-8")
            if words == ["report"] and block != blocks[-1][1]:  # the last shows all that the others do
                continue
            result = CliRunner().invoke(main, words + ["--jobs", "1"] * (words[0] == "run"))
            assert (program, result.exit_code) == ("trout-assess", 0), result.output

    for section in re.findall(r"^- \*\*(.+?)\*\*", text, re.MULTILINE):
        assert section in Path("output/report/index.html").read_text(encoding="utf-8")
    gains = pd.read_csv("output/report/tables/action_gains.csv").set_index(["scenario", "species"])
    assert set(gains["baseline"]) == {"warm"}
    assert gains.at[("restore", "rainbow"), "gain"] < 0 < gains.at[("restore", "brook"), "gain"]
    assert gains.at[("open-one", "brook"), "gain"] > max(0, gains.at[("open-both", "brook"), "gain"])
    verdicts = (
        pd.read_csv("output/report/tables/barriers.csv").query("scenario == 'warm'").set_index("barrier")
    )
    assert list(verdicts["verdict"][["Invented Culvert 1", "Invented Culvert 2"]]) == ["helps", "harms"]
