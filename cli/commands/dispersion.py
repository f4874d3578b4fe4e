"""`ambiseis dispersion`"""

from cyclopts import App

dispersion = App(name="dispersion", help="Image, model and invert surface-wave dispersion.")
dispersion.command(f"{__package__}.dispersion_model:model", name="model")
dispersion.command(f"{__package__}.dispersion_invert:invert", name="invert")
