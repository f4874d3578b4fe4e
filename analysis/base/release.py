"""The version, which pyproject.toml takes from here: asking the installation slows every start."""

VERSION = "0.1.0"
