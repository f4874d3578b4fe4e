from .bearing import (
    Bearing as Bearing,
    bearing_columns as bearing_columns,
    bearings_of as bearings_of,
    measured as measured,
    measured_all as measured_all,
)
from .brevity import long_enough as long_enough
from .chance import Chance as Chance, passed_by_noise as passed_by_noise, surprise as surprise
from .cuttings import Excerpt as Excerpt, excerpt as excerpt, excerpts as excerpts
from .detector import Detector as Detector
from .seams import (
    apart_deg as apart_deg,
    near_core as near_core,
    once as once,
    shared_hz as shared_hz,
)
from .silence import MOST_SNR_DB as MOST_SNR_DB
from .sta_lta import block_means as block_means, earlier_median as earlier_median, extent as extent
from .tile import (
    EAST as EAST,
    GAP_FADE_S as GAP_FADE_S,
    HIGHEST_HZ as HIGHEST_HZ,
    NORTH as NORTH,
    TILE_S as TILE_S,
    UP as UP,
    WIDE_HZ as WIDE_HZ,
    P as P,
    Series as Series,
    Tile as Tile,
    Tiling as Tiling,
)
from .whitening import Whitened as Whitened, summits as summits, whitened as whitened
