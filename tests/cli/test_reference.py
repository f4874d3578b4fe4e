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


def test_every_link_in_the_manual_leads_to_a_page_and_heading():
    tried = 0
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, f"{page.name}: {file}#{anchor}"
                tried += 1
    assert tried > 20
