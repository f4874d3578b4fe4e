"""`ambiseis dispersion`"""

from cyclopts import App, Parameter

COMMANDS = {
    "image": "Image the surface waves of shots or frost quakes, and trace their ridges.",
    "model": "Compute the modes of layered ground.",
    "invert": "Find the layers that fit a dispersion curve.",
}

dispersion = App(
    name="dispersion",
    help="Surface waves on a geophone array, and the ground below.",
    default_parameter=Parameter(negative=()),
)
for position, (name, summary) in enumerate(COMMANDS.items()):
    dispersion.command(
        f"{__package__}.dispersion_{name}:{name}", name=name, help=summary, sort_key=position
    )
