"""How far the clocks of a day's devices are apart."""

import logging
from itertools import combinations
from typing import Any

from processing.offsets import ahead_s, envelope
from studyportal.analysis.models import Join
from studyportal.analysis.planning import Plan, digest_of, with_offsets
from studyportal.outages import outage_of
from studyportal.uploads.streams import as_part

logger = logging.getLogger(__name__)


def renewed_offsets(join: Join, plan: Plan, wait: bool) -> dict[str, Any]:
    """The fields of the join that change, if any do. With `wait`, outdated offsets are only dropped."""
    digest = digest_of([plan.day.bounds_s, sorted(map(with_offsets, plan.acceleration.values()))])
    if digest == join.offsets_digest:
        return {}
    if wait:
        return {"offsets_digest": "", "offsets": []}
    try:
        offsets = _estimate(plan)
    except Exception as error:  # an offer is never worth a failed day
        if outage_of(error):
            raise
        join.check_claim()
        logger.exception("The clocks of day %s could not be compared", plan.day.pk)
        offsets = []
    return {"offsets_digest": digest, "offsets": offsets}


def _estimate(plan: Plan) -> list[tuple[int, int, float]]:
    if len(plan.acceleration) < 2:
        return []
    envelopes = {
        device.pk: envelope([as_part(s, s.upload.clock_offset_s) for s in segments], *plan.day.bounds_s)
        for device, segments in plan.acceleration.items()
    }
    return [
        (one, other, round(seconds, 1)) if seconds >= 0 else (other, one, round(-seconds, 1))
        for one, other in combinations(sorted(envelopes), 2)
        if (seconds := ahead_s(envelopes[one], envelopes[other])) is not None
    ]
