"""The list of commands, and how each one ends."""

import atexit
import gc
import re
import signal
import sys
import threading
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Group, Parameter

from ..analysis.base import VERSION, AmbiseisError
from ..analysis.signal import keep_freed_memory
from . import terminal
from .options import BARE_VALUES

COMMANDS = {
    "Start here": {
        "hear": "Hear what is in any records: a piece, a catalogue and a film, with no choices.",
        "demo": "Try everything on built-in data, with no download.",
        "info": "Describe records: stations, channels, gaps and what is missing.",
        "render": "Turn records into sound that keeps its direction.",
        "tag": "Find whales, ships, earthquakes and other events, with bearings.",
        "listen": "See, hear and review records in a browser.",
        "run": "Take a whole deployment through the pipeline.",
    },
    "Sound and picture": {
        "convert": "Write a rendering for headphones, speakers, a DAW or the web.",
        "scene": "Film the sound's energy in three dimensions.",
        "play": "Play a rendering live, on headphones or speakers.",
        "show": "Run an installation, unattended.",
    },
    "Correct the station": {
        "noise": "Measure noise levels and completeness, and find faults.",
        "orient": "Find which way the seismometer faces, from known earthquakes.",
        "clock": "Measure clock drift from noise correlations.",
        "clean": "Remove tilt and compliance noise from the vertical.",
        "position": "Place the station on the seafloor from acoustic ranging.",
    },
    "Further analysis": {
        "learn": "Fit a small model to your verdicts or labels, for tag and run to apply.",
        "stats": "Measure a catalogue's rhythms: songs, tides, seasons and bearings.",
        "export": "Write reviewed events, tables and methods for a paper.",
        "score": "Compare a catalogue with labels: precision, recall and confusions.",
        "associate": "Find and locate events from a network's records.",
        "locate": "Locate earthquakes from picks, and measure their magnitudes.",
        "attenuation": "Fit and map the Q of Lg waves from located earthquakes.",
        "dispersion": "Image, model and invert surface-wave dispersion.",
    },
    "Get records": {
        "fetch": "Download a station from a data centre.",
        "simulate": "Write records with known truth from a scenario.",
    },
}

app = App(
    name="ambiseis",
    help="Hear the Earth and the ocean in three dimensions.",
    version=VERSION,
    default_parameter=Parameter(negative=()),
    suppress_keyboard_interrupt=False,
    result_action="return_value",
)
for rank, (title, commands) in enumerate(COMMANDS.items()):
    group = Group(title, sort_key=rank)
    for position, (name, summary) in enumerate(commands.items()):
        target = f"{__package__}.commands.{name}:{name}"
        app.command(target, name=name, help=summary, group=group, sort_key=(rank, position))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Exit 0 is success, 2 is the user's to mend, 130 is an interruption."""
    if arguments is None:
        _tune_process()
    if threading.current_thread() is threading.main_thread():
        # A polite kill unwinds like Ctrl-C, so that partial files are removed.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with terminal.attached():
            return app(_completed(arguments), exit_on_error=False, print_error=False) or 0
    except (AmbiseisError, CycloptsError) as error:
        terminal.fail(str(error))
        return 2
    except (KeyboardInterrupt, SystemError) as error:
        # Compiled code wraps an interruption in a SystemError.
        if not isinstance(error.__cause__ or error, KeyboardInterrupt):
            raise
        terminal.fail("Interrupted.")
        return 130


def _completed(arguments: Sequence[str] | None) -> list[str]:
    """The arguments with any value that may be left out put in, which the parser cannot do."""
    given, words = list(sys.argv[1:] if arguments is None else arguments), []
    for word, following in zip(given, [*given[1:], ""], strict=False):
        bare = word in BARE_VALUES and not re.fullmatch(r"[-+]?\.?\d[\d.]*", following)
        words += [word, BARE_VALUES[word]] if bare else [word]
    return words


def _tune_process() -> None:
    keep_freed_memory()
    # Imports make a great many objects and no garbage, and at exit none need be looked for.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
