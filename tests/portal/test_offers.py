"""The offer to shift a device whose clock was off."""

import pytest

from processing.simulator.files import plain_csv
from studyportal.analysis import offsets
from studyportal.analysis.models import Join
from studyportal.analysis.offers import offers
from studyportal.studies.models import Day
from tests.portal.conftest import work_here
from tests.processing.test_offsets import accel, errands
from tests.simulated import beats_csv


def upload_pair(person, ahead_s, seed=1):
    person.upload(plain_csv(accel(errands(1))), device="Earbuds")
    watch = accel(errands(seed), "wrist").shifted(ahead_s)
    for half in (watch[:8000], watch[8000:]):
        person.upload(plain_csv(half), device="Watch", location="wrist")


@pytest.mark.parametrize(("which", "shifts_s"), [(0, [0, -37, -37]), (1, [37, 0, 0])])
def test_either_device_is_shifted_once(coordinator, investigator, settle, which, shifts_s):
    upload_pair(coordinator, 37)
    settle()
    day = Day.objects.get()
    url, (pair,) = day.get_absolute_url(), offers(day)
    assert "Watch seems 37 s ahead of Earbuds" in coordinator.browser.get(url).text
    assert "Shift" not in investigator.browser.get(url).text
    for said in ("were shifted", "no longer stands"):
        assert (
            said
            in coordinator.browser.post(url + "edit/clock/", {"shift": pair[which].key}, follow=True).text
        )
    settle()
    assert [row["clock_offset_s"] for row in coordinator.get("uploads/")] == pytest.approx(shifts_s, abs=0.3)
    assert (offers(day), len(Join.objects.get().offsets)) == ([], 1)


@pytest.mark.parametrize(("ahead_s", "seed"), [(1, 1), (37, 2)])
def test_a_small_offset_and_unrelated_movement_give_no_offer(coordinator, settle, ahead_s, seed):
    upload_pair(coordinator, ahead_s, seed)
    settle()
    assert "ahead of" not in coordinator.browser.get(Day.objects.get().get_absolute_url()).text


def test_the_estimate_fails_no_day_and_is_not_repeated(coordinator, monkeypatch):
    seen = []

    def broken(*_):
        seen.append("tried")
        raise MemoryError

    monkeypatch.setattr(offsets, "ahead_s", broken)
    upload_pair(coordinator, 37)
    work_here()
    coordinator.upload(beats_csv(), role="reference", location="")
    work_here()
    assert (seen, Join.objects.get().state) == (["tried"], "done")
