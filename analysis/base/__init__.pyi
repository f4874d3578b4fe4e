from . import notices as notices
from .caches import (
    code_version as code_version,
    digest as digest,
    keep as keep,
    place_compiled_code as place_compiled_code,
    recall as recall,
)
from .cells import number_reader as number_reader, time_reader as time_reader
from .errors import (
    AmbiseisError as AmbiseisError,
    listing as listing,
    require as require,
    require_between as require_between,
    suggest as suggest,
)
from .file_memory import (
    file_stamp as file_stamp,
    file_stamps as file_stamps,
    fingerprints as fingerprints,
    remembering as remembering,
)
from .geodesy import LocalFrame as LocalFrame
from .limits import (
    MOST_CHANNELS as MOST_CHANNELS,
    MOST_ROWS as MOST_ROWS,
    MOST_SETTINGS_BYTES as MOST_SETTINGS_BYTES,
    MOST_YEARS as MOST_YEARS,
    RATES_HZ as RATES_HZ,
)
from .notices import (
    Advance as Advance,
    collecting as collecting,
    quietly as quietly,
    task as task,
    track as track,
    warn as warn,
)
from .outputs import check_outputs as check_outputs, safe_names as safe_names, staging as staging
from .release import VERSION as VERSION
from .settings import (
    build as build,
    find_named as find_named,
    read_settings as read_settings,
    read_toml as read_toml,
    spelt_as as spelt_as,
)
from .shell import shell_line as shell_line
from .storing import Store as Store
from .summary import summary_html as summary_html
from .tables import (
    Table as Table,
    column_name as column_name,
    read_table as read_table,
    write_table as write_table,
)
from .text import read_json as read_json, read_text as read_text
from .times import (
    DAY_S as DAY_S,
    YEAR_S as YEAR_S,
    TimeLike as TimeLike,
    iso as iso,
    spell_duration as spell_duration,
    to_datetime as to_datetime,
    to_seconds as to_seconds,
)
