"""The finest classes of ages, or of years, that two tables have in common."""

from collections.abc import Iterable

import pyarrow as pa

from .database import OPEN_END, StagingDatabase

Span = tuple[int, int]


def common_classes(spans: Iterable[Span]) -> dict[Span, Span]:
    """For each span [start, end), the stretch that it forms with all those that overlap it, directly or not."""
    merged: list[list[Span]] = []
    reach = 0
    for span in sorted(set(spans)):
        if not merged or span[0] >= reach:
            merged.append([])
            reach = span[1]
        merged[-1].append(span)
        reach = max(reach, span[1])
    return {span: (run[0][0], max(end for _, end in run)) for run in merged for span in run}


def make_bands(db: StagingDatabase, name: str, classes: Iterable[Span]) -> None:
    """Make the table `name (lo, hi, band_lo, band_hi)`: each class's common class, in whole years of age."""
    classes = list(classes)
    whole = [(lo - lo % 2, hi + hi % 2 if hi < OPEN_END else hi) for lo, hi in classes]
    common = common_classes(whole)
    db.lookup(
        name,
        lo=([lo for lo, _ in classes], pa.int16()),
        hi=([hi for _, hi in classes], pa.int16()),
        band_lo=([common[span][0] for span in whole], pa.int16()),
        band_hi=([common[span][1] for span in whole], pa.int16()),
    )
