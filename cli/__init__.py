"""The `ambiseis` command: parses options, calls the layers, prints."""

from .app import main

__all__ = ["main"]
