from .figures.cleaning import plot_cleaning as plot_cleaning
from .figures.orientation import plot_orientation as plot_orientation
from .figures.overview import plot_overview as plot_overview
from .figures.position import plot_position as plot_position
from .figures.clock import plot_clock as plot_clock
from .figures.noise import plot_noise as plot_noise
