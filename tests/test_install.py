"""The package as it is installed: what a wheel holds, without a home, and at its lowest bounds."""

import ast
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("analysis", "sonify", "scenes", "cli", "assets")
LOOSE = ("__init__.py", "__init__.pyi", "py.typed")
# Between them, these use every dependency.
BROAD = (
    "analysis/arrays/dispersion/test_inversion.py",
    "analysis/catalogue",
    "analysis/network",
    "analysis/records",
    "analysis/rhythm",
    "analysis/simulation",
    "analysis/station/test_clock.py",
    "sonify/auto",
    "sonify/decode",
    "sonify/export/test_export.py",
    "sonify/playback",
    "sonify/stems",
    "scenes/energy",
    "scenes/listen/test_listen_server.py",
    "scenes/show/test_show_live.py::test_a_show_outlives_a_bad_item_and_a_restart_of_the_server",
    "cli/test_fetch.py",
    "cli/test_hear.py",
    "cli/test_run.py::test_the_truth_is_recovered_and_a_song_is_joined_across_midnight",
    "test_stored_formats.py",
)
UNCOMPILED = shutil.ignore_patterns("__pycache__")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]
    return done.stdout


def copy_package(to):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, to / name, ignore=UNCOMPILED)
    for name in LOOSE:
        shutil.copy(ROOT / name, to)


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("first", ["", "import numba"])
def test_it_compiles_where_neither_installation_nor_home_can_be_written(tmp_path, first):
    site, temporary, home = tmp_path / "site", tmp_path / "tmp", tmp_path / "home"
    copy_package(site / "ambiseis")
    shutil.copytree(Path(find_spec("librosa").origin).parent, site / "librosa", ignore=UNCOMPILED)
    # Permissions do not stop root, but a file in the place of a folder does.
    for folder in {path.parent for path in site.rglob("*.py")}:
        (folder / "__pycache__").touch()
    home.touch()
    temporary.mkdir()
    script = f"""{first}
import ambiseis.sonify, librosa, numpy
from ambiseis.analysis.signal.interpolation import interpolate
out = numpy.zeros(1)
interpolate(numpy.full(99, 7.0), numpy.zeros(1), numpy.array([50.5]), out)
print(out.round(6)[0], librosa.note_to_hz("A4"), ambiseis.__file__, librosa.__file__, sep="\\n")
"""
    settings = {"HOME": str(home), "TMPDIR": str(temporary), "PYTHONPATH": str(site)}
    level, pitch, *modules = run(sys.executable, "-c", script, env=settings, cwd=site).splitlines()
    assert (float(level), float(pitch)) == (7, 440)
    assert [Path(module).parents[1] for module in modules] == [site, site]
    assert list(temporary.iterdir()) == []


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the checkout to build in, and the files that belong in the package."""
    folder = tmp_path_factory.mktemp("project")
    copy_package(folder)
    shipped = files_in(folder)
    for name in ("pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    for name in ("tests", "docs", "benchmarks"):
        shutil.copytree(ROOT / name, folder / name)
    for name in FOLDERS:
        (folder / name / "__pycache__").mkdir()
        (folder / name / "__pycache__" / "stale.pyc").touch()
    return folder, shipped


@pytest.mark.slow
def test_the_sdist_and_its_wheel_hold_the_package_and_no_more(project, tmp_path):
    folder, shipped = project
    run(sys.executable, "-m", "build", "--outdir", tmp_path, folder)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert names == {f"ambiseis/{name}" for name in shipped}
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
        names = {one.name.partition("/")[2] for one in sdist if one.isfile()}
    assert {name for name in names - shipped if "/" in name and ".egg-info/" not in name} == set()


def index_as_pip_has_it():
    """uv reads none of pip's settings, so the index and certificates are handed on."""
    lines = run(sys.executable, "-m", "pip", "config", "list").splitlines()
    pip = {key: ast.literal_eval(value) for key, value in (line.split("=", 1) for line in lines)}
    names = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE"}
    return {
        variable: pip[f"{section}.{name}"]
        for section in ("global", "install", ":env:")
        for name, variable in names.items()
        if f"{section}.{name}" in pip
    }


@pytest.mark.slow
def test_a_broad_part_of_the_suite_and_the_demo_pass_at_the_lowest_versions(project, tmp_path):
    (folder, _), venv = project, tmp_path / "venv"
    settings = index_as_pip_has_it() | os.environ
    for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        settings.pop(name, None)
    if (records := ROOT.parent / "shared" / "records").is_dir():
        settings.setdefault("AMBISEIS_RECORDS", str(records))
    uv, python = (sys.executable, "-m", "uv"), venv / "bin" / "python"
    run(*uv, "venv", "--python", sys.executable, venv, env=settings)
    lowest = ("--resolution", "lowest-direct", "-r", "pyproject.toml", "--all-extras", "-e", ".")
    run(*uv, "pip", "install", "--python", python, *lowest, env=settings, cwd=folder)
    run(venv / "bin" / "ambiseis", "demo", env=settings, cwd=tmp_path)
    tests = (f"tests/{part}" for part in BROAD)
    run(
        python,
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        "--disable-warnings",
        *tests,
        env=settings,
        cwd=folder,
    )
