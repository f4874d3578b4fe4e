from .errors import AmbiseisError as AmbiseisError
from .records.describe import describe as describe
from .records.opening import open_record as open_record
from .records.record import Record as Record
from .simulation.scenario import Scenario as Scenario
from .simulation.simulate import simulate as simulate
from .station.site import Site as Site
from .station.site import load_site as load_site
