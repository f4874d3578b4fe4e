"""`ambiseis listen` as a process of its own, and Chromium to look at it with."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


@contextmanager
def listening(*arguments, port=0):
    """The server's address and process. It is killed at the end, with no chance to tidy up."""
    words = [
        sys.executable,
        "-m",
        "ambiseis.cli",
        "listen",
        *map(str, arguments),
        "--no-browser",
        "--port",
        str(port),
    ]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=os.environ) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0], process
        finally:
            process.kill()


@contextmanager
def chromium(path):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


def drawn(page):
    page.wait_for_selector("#spectrogram[aria-busy=false]")
