"""docs/commands.md, made from the command line's own help. `make docs` writes it."""

import sys
from pathlib import Path

from .app import app

PREFACE = """\
# Commands

This page is made from `ambiseis COMMAND --help` by `make docs`.

Results go to standard output, and warnings and progress to standard error. Exit 0 is success, 2 is
yours to mend, and 130 is an interruption. An output is replaced only with `--force`.

"""


def reference() -> str:
    text = app.generate_docs()
    # What comes before the grouped list is a second list of the same commands.
    return PREFACE + text[text.index("**") :].rstrip() + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
