from .figures.overview import plot_overview as plot_overview
