from .figures.overview import plot_overview as plot_overview
from .figures.position import plot_position as plot_position
