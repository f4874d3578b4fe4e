import importlib
import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
LAYERS = ("analysis", "sonify", "scenes", "cli.deployment")


@pytest.mark.parametrize("layer", LAYERS)
def test_the_page_lists_exactly_the_public_names(layer):
    section = PAGE.split(f"\n## `ambiseis.{layer}`\n")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)` \| \S", section, re.MULTILINE)
    assert sorted(listed) == sorted(importlib.import_module(f"ambiseis.{layer}").__all__)


@pytest.mark.parametrize("layer", LAYERS)
def test_every_public_name_is_a_function_or_a_class(layer):
    package = importlib.import_module(f"ambiseis.{layer}")
    assert [name for name in package.__all__ if not callable(getattr(package, name))] == []


def test_the_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(PAGE.split("```python\n")[1].split("```")[0], names)
    assert "fin_whale" in names["events"].counts()
    assert {"events.csv", "events.png", "sea.wav"} <= {path.name for path in tmp_path.iterdir()}
