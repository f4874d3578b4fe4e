"""An installation that runs unattended."""
