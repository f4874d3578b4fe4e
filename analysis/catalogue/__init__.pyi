from . import pamguard as pamguard, raven as raven, table as table
from .events import (
    LABELS as LABELS,
    Catalogue as Catalogue,
    bearing_track as bearing_track,
    parse_track as parse_track,
    same_station as same_station,
    stamped as stamped,
    turned as turned,
)
from .files import (
    FORMS as FORMS,
    SPELLINGS as SPELLINGS,
    format_of as format_of,
    read_catalogue as read_catalogue,
    write_catalogue as write_catalogue,
)
from .likeness import CLOCK as CLOCK, with_clock as with_clock
from .placing import Placement as Placement, placed as placed
from .quakes import (
    KM_PER_DEGREE as KM_PER_DEGREE,
    Quake as Quake,
    Quakes as Quakes,
    as_quakes as as_quakes,
    read_quakes as read_quakes,
)
from .raven import write_labels as write_labels
from .row import COLUMNS as COLUMNS, Cell as Cell, Event as Event
from .sampling import (
    Estimate as Estimate,
    draw_sample as draw_sample,
    sample_order as sample_order,
    samples_of as samples_of,
)
from .scoring.truth import NONE as NONE, Truth as Truth, read_truth as read_truth, tidy as tidy
from .steps import steps_of as steps_of, undoing as undoing
from .summary import (
    LabelReview as LabelReview,
    lies_in as lies_in,
    review_summary as review_summary,
    summarize_review as summarize_review,
)
from .table import (
    ALIASES as ALIASES,
    cells_of as cells_of,
    from_written as from_written,
    write_csv as write_csv,
)
from .verdicts import (
    MARK as MARK,
    Bounds as Bounds,
    Checked as Checked,
    Line as Line,
    Sample as Sample,
    Verdict as Verdict,
    Word as Word,
    append_verdict as append_verdict,
    new_name as new_name,
    parse_log as parse_log,
    read_log as read_log,
    read_verdicts as read_verdicts,
    sole_writer as sole_writer,
    verdicts_among as verdicts_among,
    verdicts_path as verdicts_path,
)
