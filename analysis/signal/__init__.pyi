from . import angles as angles
from .allocator import keep_freed_memory as keep_freed_memory
from .angles import compass as compass, difference as difference
from .decimate import PASSBAND as PASSBAND, decimated as decimated, oversampled as oversampled
from .fir import LONGEST_REACH as LONGEST_REACH, Band as Band, Fir as Fir, power_of as power_of
from .gaps import (
    bridge as bridge,
    bridge_margin as bridge_margin,
    gate as gate,
    has_gaps as has_gaps,
)
from .interpolation import REACH as REACH, interpolate as interpolate
from .masks import stretches as stretches
from .means import (
    centred_mean as centred_mean,
    delayed as delayed,
    running_mean as running_mean,
    running_rank as running_rank,
    trailing_mean as trailing_mean,
)
from .overlap import mix_rows as mix_rows
from .processes import forked as forked
from .ragged import Ragged as Ragged
from .source import (
    MOST_THREADS as MOST_THREADS,
    Held as Held,
    Source as Source,
    core_count as core_count,
    cut as cut,
    in_order as in_order,
    thread_count as thread_count,
    using_cores as using_cores,
)
from .tapers import (
    flat_top as flat_top,
    hann as hann,
    inner_hann as inner_hann,
    raised_cosine as raised_cosine,
    ramp as ramp,
)
from .transforms import (
    amplitudes as amplitudes,
    fast_above as fast_above,
    fft as fft,
    ifft as ifft,
    irfft as irfft,
    padded as padded,
    rfft as rfft,
)
from .unbroken import Unbroken as Unbroken
