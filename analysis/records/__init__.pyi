from . import spans as spans
from .beside import with_inventory_beside as with_inventory_beside
from .clips import clips_among as clips_among
from .feeds.archive import Archive as Archive
from .feeds.folder import GrowingFolder as GrowingFolder
from .feeds.receiver import Receiver as Receiver
from .feeds.seedlink import Address as Address, is_address as is_address
from .find import find_files as find_files
from .formats.audio.names import name_and_start as name_and_start
from .formats.audio.reader import OWN_SOFTWARE_TAG as OWN_SOFTWARE_TAG
from .formats.mark import mark_corrected as mark_corrected
from .formats.traces import InMemory as InMemory
from .fragments import ChannelId as ChannelId, Fragment as Fragment, Spread as Spread
from .grid import GridChannel as GridChannel
from .index import (
    UNNAMED_STATION as UNNAMED_STATION,
    Index as Index,
    Inputs as Inputs,
    build_index as build_index,
    is_inventory as is_inventory,
    items_of as items_of,
    scan_file as scan_file,
    scanned as scanned,
    station_of as station_of,
)
from .liveness import dropped_as_dead as dropped_as_dead
from .metadata.axes import Axis as Axis
from .metadata.inventory import (
    Inventories as Inventories,
    each_inventory as each_inventory,
    header_of as header_of,
    load_inventory as load_inventory,
    look_up as look_up,
)
from .metadata.leaps import LEAPS as LEAPS, leaps_until as leaps_until
from .metadata.response import Response as Response, tabulate as tabulate
from .metadata.roles import component_letters as component_letters
from .metadata.saving import check_site_target as check_site_target, save_site as save_site
from .metadata.sensors import Sensor as Sensor, Sensors as Sensors, doubt_notice as doubt_notice
from .metadata.site import (
    DERIVATIVES as DERIVATIVES,
    ROLES as ROLES,
    Channels as Channels,
    Environment as Environment,
    Hydrophone as Hydrophone,
    Site as Site,
    each_path as each_path,
    load_site as load_site,
    map_paths as map_paths,
)
from .metadata.sync import Clock as Clock, Sync as Sync
from .opening import (
    as_record as as_record,
    clips_of as clips_of,
    join_channels as join_channels,
    open_indexed as open_indexed,
    open_record as open_record,
    open_station as open_station,
)
from .options import RecordOptions as RecordOptions, gather as gather
from .record import Record as Record
from .runs import Joined as Joined, join as join
from .several import open_all as open_all, open_each as open_each, tell_once as tell_once
from .spans import Span as Span
from .spectra import typical_spectrum as typical_spectrum
from .streams import traces_of as traces_of
from .wavefield import RHO_C as RHO_C, Wavefield as Wavefield
