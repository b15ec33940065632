"""Which files beside a page are its own. A page lists them, so that a user's are never removed."""

import html
import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from trout_assess.files.output import copy, remove

ABOUT = re.compile(rb'<meta name="trout-assess" content="([^"]*)">')
FILE = re.compile(r"((tables|figures)/)?[^./\\:][^/\\:]*")
# Where the pages of model version 1, which list nothing, kept their files.
UNLISTED = ("tables/[!.]*.csv", "figures/[!.]*.png", "zones.gpkg")


def about(page: Path) -> dict[str, Any]:
    """What the page says of itself. Empty if there is none, or it says nothing."""
    try:
        with page.open("rb") as file:
            found = ABOUT.search(file.read(1 << 20))
        return dict(json.loads(html.unescape(found[1].decode()))) if found else {}
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def own_files(page: Path) -> list[str]:
    """The page's files, relative to its folder. If it lists none, every file that could be its own."""
    if not page.is_file():
        return []
    if (listed := about(page).get("files")) is not None:
        return [name for name in listed if FILE.fullmatch(name) and (page.parent / name).is_file()]
    found = (path for pattern in UNLISTED for path in page.parent.glob(pattern))
    return sorted(path.relative_to(page.parent).as_posix() for path in found)


def remove_outdated(page: Path, keep: Collection[str]) -> None:
    """Remove the page's files but for these. One that may be the user's is only moved, to unlisted/."""
    certain = "files" in about(page)
    for name in own_files(page):
        if name not in keep:
            if not certain:
                copy(page.parent / name, page.parent / "unlisted" / name)
            remove(page.parent / name)
