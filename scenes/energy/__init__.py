"""The 3D picture of a rendering's energy."""
