"""Events on `frost-array` against its truth. Arguments: FIRST_SEED COUNT LOCATOR."""

import sys
from dataclasses import replace

import numpy as np
from ambiseis.analysis import Array, find_events
from ambiseis.analysis.simulation.array_field import ArrayField
from ambiseis.analysis.simulation.array_scenario import read_array_scenario


def main(first_seed: str = "1000", count: str = "12", locator: str = "resort") -> None:
    scenario, rows, false = read_array_scenario("frost-array"), [], 0
    for seed in range(int(first_seed), int(first_seed) + int(count)):
        field = ArrayField(replace(scenario, seed=seed))
        data = np.hstack([block for _, block in field.blocks()])
        array = Array.of(data, scenario.rate_hz, field.stated_m)
        left = [found.event for found in find_events(array, locator=locator)]  # pyright: ignore[reportArgumentType]
        for true in field.truth():
            row = [true.label == "cryoseism", true.range_m, False, False, np.nan, np.nan, False]
            if hits := [e for e in left if e.start < true.end_s and e.end > true.start_s]:
                left.remove(hit := hits[0])
                row[2:] = (
                    True,
                    hit.label == true.label,
                    abs(((hit.bearing_deg or 0) - (true.bearing_deg or 0) + 180) % 360 - 180),
                    abs(100 * float(hit.extra["range_m"] or 0) / (true.range_m or 1) - 100),
                    hit.extra["range_resolved"],
                )
            rows.append(row)
        false += len(left)
    table = np.array(rows, float)
    for label, chosen in (("cryoseism", table[:, 0] == 1), ("air_wave", table[:, 0] == 0)):
        _, range_m, found, named, degrees, percent, resolved = table[chosen].T
        print(
            f"{label}: {found.sum():.0f} of {len(found)} found, {named.sum():.0f} labelled right, "
            f"{resolved.sum():.0f} with a resolved range"
        )
        for name, error, limit in (("bearing, °", degrees, 3), ("range, %", percent, 20)):
            print(
                f"  {name}: {(error <= limit).sum()} within {limit}, "
                f"median {np.nanmedian(error):.1f}, worst {np.nanmax(error):.1f}; "
                f"misses at {range_m[error > limit].round().tolist()} m"
            )
    print(f"false events: {false}")


if __name__ == "__main__":
    main(*sys.argv[1:])
