"""Data that ships with ambiseis."""

from pathlib import Path

FOLDER = Path(__file__).parent
