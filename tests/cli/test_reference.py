"""The manual against the command line's own help."""

import re
from pathlib import Path

from ambiseis.cli.reference import reference

ROOT = Path(__file__).parents[2]


def test_the_command_reference_is_the_help():
    written = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert written == reference(), "docs/commands.md is out of date. Run `make docs`."


def test_every_example_in_the_manual_uses_options_that_its_command_has():
    sections = re.split(r"^#+ ambiseis (.+)$", reference(), flags=re.M)[1:]
    helps = dict(zip(sections[::2], sections[1::2], strict=True))
    tried = 0
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        text = page.read_text(encoding="utf-8").replace("\\\n", "")
        for name, rest in re.findall(r"^ambiseis (dispersion [a-z]+|[a-z]+)(.*)", text, re.M):
            given, known = (set(re.findall(r"--[a-z-]+", words)) for words in (rest, helps[name]))
            assert given <= known, f"{page.name}: ambiseis {name}{rest}"
            tried += bool(given)
    assert tried > 20
