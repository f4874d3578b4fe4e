"""Run `show` for a long time on JACK's dummy driver and Xvfb; print under-runs and memory."""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import soundfile

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from venue import Venue, until


def circling_noise(path: Path, seed: int) -> Path:
    angle = np.linspace(0, 2 * np.pi, 48000 * 40)
    gains = np.column_stack([np.ones_like(angle), np.sin(angle), 0 * angle, np.cos(angle)])
    noise = np.random.default_rng(seed).normal(0, 0.05, (len(angle), 1))
    soundfile.write(path, noise * gains, 48000)
    return path


def hurry(processes: list[psutil.Process]) -> None:
    """Real-time priority, as an audio server has on an installation's machine."""
    for thread in (thread for process in processes for thread in process.threads()):
        os.sched_setscheduler(thread.id, os.SCHED_FIFO, os.sched_param(50))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds", nargs="*", type=Path, help="ambiX files; by default, noise")
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--buffer", type=float, default=1.0)
    parser.add_argument("--realtime", action="store_true", help="needs the right to do so")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, closing(Venue()) as venue:
        sounds = options.sounds or [circling_noise(Path(folder, f"{n}.wav"), n) for n in (1, 2)]
        plan = Path(folder, "show.toml")
        plan.write_text(
            "".join(f"[[item]]\nfile = {json.dumps(str(path.resolve()))}\n" for path in sounds)
            + f'[audio]\ndevice = "system jack"\nlayout = "octagon"\nbuffer_s = {options.buffer}\n'
            + f"[osc]\nsend_port = {venue.port}\n"
        )
        venue.start_jack()
        venue.start_screen()
        show = venue.ambiseis("show", plan, "--json", stderr=None)
        until(venue.messages, 180)
        start, messages, root = time.monotonic(), 0, psutil.Process(show.pid)
        if options.realtime:  # the picture's process has lowered its own priority by now
            sound = [child for child in root.children() if child.nice() == root.nice()]
            hurry([psutil.Process(venue.jack.pid), *sound])
        kinds: set[str] = set()
        print("minutes  resident MB  processes  OSC messages")
        for minutes in np.linspace(0, options.minutes, 11):
            while time.monotonic() < start + 60 * minutes:
                names = [message[0] for message in venue.messages()]
                messages, kinds = messages + len(names), kinds | set(names)
                time.sleep(0.1)
            family = [root, *root.children(recursive=True)]
            resident = sum(process.memory_info().rss for process in family) / 1e6
            print(f"{minutes:7.1f}  {resident:11.1f}  {len(family):9}  {messages:12}", flush=True)
        print("OSC:", *sorted(kinds))
        show.terminate()
        counts = json.loads(show.communicate(timeout=60)[0])
        print(counts, f"{counts['frames_drawn'] / (time.monotonic() - start):.1f} frames a second")
        sys.exit(bool(counts["under_runs"] or counts["device_under_runs"]))


if __name__ == "__main__":
    main()
