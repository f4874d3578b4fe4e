"""A film's pictures as H.264, in reels that several processes draw at once."""

import itertools
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from PIL import Image

from ...analysis.base import collecting, quietly, require, warn
from ...analysis.signal import keep_freed_memory, thread_count
from ...sonify.rendering import Rendering
from .opengl import trust_opengl
from .scene import Scene
from .settings import SceneSettings

_BT_709 = 1
_COLOURS: Any = "ITU709"  # PyAV 14 takes only the name, though later stubs ask for a number
_X264 = {"preset": "veryfast", "crf": "18", "aq-mode": "3"}  # that mode spares dark gradients
_LEAST_FRAMES = 250  # fewer would not repay a process's start
_START_FRAMES = 100  # that the first reel draws meanwhile
_MOST_REELS = 4  # each holds a scene in memory
_RUN_IN_S = 10.0  # longer than anything in the picture lingers


class Reel(NamedTuple):
    rendering: Rendering
    settings: SceneSettings
    start_s: float
    """Of frame 0."""
    rate: Fraction
    numbers: range

    def cut(self) -> list["Reel"]:
        """One for each core, if it is long enough."""
        count = len(self.numbers)
        parts = max(min(thread_count(), _MOST_REELS, count // _LEAST_FRAMES), 1)
        edges = [0, *np.linspace(_START_FRAMES, count, parts + 1)[1:].astype(int).tolist()]
        return [self._replace(numbers=self.numbers[a:b]) for a, b in itertools.pairwise(edges)]

    def stream_in(self, file: Any) -> Any:
        video = file.add_stream("libx264", self.rate, dict(_X264))
        video.width, video.height = self.settings.size
        video.pix_fmt = "yuv420p"
        context = video.codec_context
        context.colorspace = context.color_primaries = context.color_trc = _BT_709
        context.time_base = 1 / self.rate
        return video

    def packets(self, scene: Scene, video: Any, numbers: Iterable[int]) -> Iterator[Any]:
        """Each picture is encoded while the next is drawn."""
        converter = VideoReformatter()

        def encoded(picture: Image.Image, number: int) -> list[Any]:
            frame = av.VideoFrame.from_numpy_buffer(np.asarray(picture), "rgb24")
            frame = converter.reformat(frame, format="yuv420p", dst_colorspace=_COLOURS)
            frame.pts, frame.time_base = number, 1 / self.rate
            return video.encode(frame)

        with ThreadPoolExecutor(1) as encoder:
            pending = None
            for number in numbers:
                picture = scene.frame(self.time_s(number), length_s=float(1 / self.rate))
                done, pending = pending, encoder.submit(encoded, picture, number)
                yield from done.result() if done else ()
            yield from pending.result() if pending else ()
        yield from video.encode(None)

    def time_s(self, number: int) -> float:
        return self.start_s + float(number / self.rate)


@contextmanager
def drawn_aside(reel: Reel, stage: Path) -> Generator[Iterator[Any]]:
    """Start on a reel in another process. Its packets are waited for when they are asked for."""
    with tempfile.TemporaryDirectory(dir=stage) as name, tempfile.TemporaryFile() as errors:
        folder = Path(name)
        (folder / "reel").write_bytes(pickle.dumps(reel))
        # OpenGL does not survive a fork, and multiprocessing would run the user's script again.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, name],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )

        def packets() -> Iterator[Any]:
            status = process.wait()
            errors.seek(0)
            cause = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            require(
                status == 0,
                f"The film could not be drawn from {reel.time_s(reel.numbers[0]):g} s on: "
                f"{cause or f'its process ended with {status}'}. Check the free memory and disk.",
            )
            with (folder / "packets").open("rb") as file:
                for _ in reel.numbers:
                    content, pts, dts, is_key = pickle.load(file)
                    packet = av.Packet(content)
                    packet.pts, packet.dts, packet.is_keyframe = pts, dts, is_key
                    packet.time_base = 1 / reel.rate
                    yield packet
                for notice in pickle.load(file):
                    warn(notice)

        with process:
            try:
                yield packets()
            finally:
                process.kill()


def _draw(folder: Path) -> None:
    keep_freed_memory()
    trust_opengl()
    reel: Reel = pickle.loads((folder / "reel").read_bytes())
    with (
        quietly(),
        Scene(reel.rendering, reel.settings) as scene,
        collecting() as notices,
        av.open(str(folder / "unused.mp4"), "w") as unused,
        (folder / "packets").open("wb") as file,
    ):
        first = reel.numbers[0]
        for number in range(max(first - round(_RUN_IN_S * reel.rate), 0), first):
            scene.skip(reel.time_s(number), length_s=float(1 / reel.rate))
        for packet in reel.packets(scene, reel.stream_in(unused), reel.numbers):
            pickle.dump((bytes(packet), packet.pts, packet.dts, packet.is_keyframe), file)
        pickle.dump(notices, file)


if __name__ == "__main__":
    _draw(Path(sys.argv[1]))
