from .bformat import direction as direction
from .frequencymap import FrequencyMap as FrequencyMap
from .pipeline import render as render
from .rendering import Rendering as Rendering
from .settings import RenderSettings as RenderSettings
from .timemap import TimeMap as TimeMap
