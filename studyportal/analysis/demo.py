"""A simulated study. Its files take the same path as any upload."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from django.core.files.base import ContentFile

from processing.manifest import Filing
from processing.simulator.daily_life import simulate_daily_life
from processing.simulator.files import plain_csv
from processing.simulator.person import Activity, Person, office_bouts, simulate_person
from processing.streams import Location, Role
from studyportal.analysis import changes
from studyportal.analysis.tasks import wake
from studyportal.studies.models import Event, Exclusion, Study
from studyportal.uploads.intake import receive

HEART_BPM = (62, 74, 56, 81, 68, 71)  # a participant each
DATES = (date(2024, 3, 18), date(2024, 3, 19))
HOURS = 1.25
_DEVICES = {Location.HEAD: "Earbuds", Location.WRIST: "Watch", Location.POCKET: "Phone"}
_GROUPS = ("open plan", "own office")
_FLAT_BATTERY = ("P04", Location.WRIST, DATES[1].day)  # so that something needs attention
_WANDER = 2.1  # real heart rates vary more than the simulator's default
_FILLED = "simulated"


def demo_study() -> Study | None:
    """None if there was one and it has been deleted."""
    if (study := Study.objects.filter(simulated=True).first()) or Event.objects.filter(
        action=_FILLED
    ).exists():
        return study
    taken = set(Study.objects.values_list("slug", flat=True))
    slug = next(slug for n in range(len(taken) + 1) if (slug := f"demo-{n}" if n else "demo") not in taken)
    study = Study(name="Demo: two office mornings", slug=slug, timezone="Europe/Berlin", simulated=True)
    changes.save(study, None)
    return study


def fill_demo(study: Study) -> None:
    """Safe to repeat: it takes up where it was interrupted."""
    if study.events.filter(action=_FILLED).exists():
        return
    for number, heart_bpm in enumerate(HEART_BPM, 1):
        code = f"P{number:02}"
        study.participants.get_or_create(code=code, defaults={"group": _GROUPS[number % 2]})
        for day in DATES:
            seed = 100 * number + day.day
            start_s = datetime.combine(day, time(9, 4 * number), ZoneInfo("Europe/Berlin")).timestamp()
            bouts = office_bouts(seed, HOURS * 3600)
            person = simulate_person(seed, start_s, bouts, heart_bpm, 11 + number, _WANDER)
            for name, content, filing in _files(person, code, seed):
                upload, _ = receive(
                    study, ContentFile(content), f"{filing.participant}_{day}_{name}", filing, None
                )
                wake()
            for span_s in person.spans_s(Activity.OFF):
                start, end = (datetime.fromtimestamp(round(start_s + elapsed_s), UTC) for elapsed_s in span_s)
                if not upload.participant.exclusions.filter(start=start).exists():
                    changes.save(
                        Exclusion(participant=upload.participant, start=start, end=end, reason="charging"),
                        None,
                    )
    Event.record(study, None, _FILLED, study)


def _files(person: Person, code: str, seed: int) -> Iterator[tuple[str, bytes, Filing]]:
    yield "beats.csv", plain_csv(person.beats()), Filing(code, Role.REFERENCE)
    yield "breathing.csv", plain_csv(person.breathing_rate()), Filing(code, Role.REFERENCE)
    for index, (location, label) in enumerate(_DEVICES.items()):
        pulse = 0.75 + 0.1 * ((seed // 100 + 2 * index) % 6)  # bodies and fits differ
        streams = simulate_daily_life(person, location, 10 * seed + index, pulse)
        if (code, location, seed % 100) == _FLAT_BATTERY:
            streams = [stream[: len(stream) * 2 // 5] for stream in streams]
        yield (
            f"{label.lower()}.csv.gz",
            plain_csv(*streams, compressed=True),
            Filing(code, Role.MOTION, location, label),
        )
