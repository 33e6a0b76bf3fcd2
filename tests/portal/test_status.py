"""What a monitor, the admin and a coordinator are told when a part is not working."""

import errno
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from studyportal.analysis import reading, tasks
from studyportal.analysis.models import Worker
from studyportal.jobs import MAX_ATTEMPTS
from studyportal.outages import StorageError
from studyportal.uploads.models import Upload
from tests.portal.conftest import PAGES, Person, stored_files, work_here
from tests.simulated import motion_csv


def add_worker(name, silent_s=0):
    Worker.objects.create(
        name=name, host="lab", version="1", seen_at=timezone.now() - timedelta(seconds=silent_s)
    )


def health():
    return Client().get("/healthz").json()


def test_the_workers_and_the_backlog_are_shown(coordinator):
    coordinator.upload(motion_csv())
    add_worker("gone", silent_s=100)
    assert health().items() >= {"status": "degraded", "database": "ok", "workers": 0, "backlog": 1}.items()
    assert "No worker is running" in coordinator.browser.get(PAGES).text

    add_worker("busy")
    Upload.objects.get().take("busy")
    assert (health()["workers"], "No worker" in str(health()["problems"])) == (1, False)
    page = Person("admin").browser.get("/admin/status/")
    assert [(worker.is_alive, work) for worker, work in page.context["workers"]] == [
        (True, "Reading files"),
        (False, ""),
    ]
    assert page.context["status"].queues[0] == ("Reading files", 0, 1, 0)


@pytest.mark.parametrize(
    ("error", "said"),
    [(OSError(errno.ENOSPC, "No space"), "disk is full"), (StorageError("Refused"), "storage cannot")],
)
def test_a_fault_of_the_machine_costs_a_job_no_attempt_and_is_shown(coordinator, monkeypatch, error, said):
    store = reading.store_streams

    def store_and_fail(*args):
        store(*args)
        raise error

    coordinator.upload(motion_csv())
    with monkeypatch.context() as broken:
        broken.setattr(reading, "store_streams", store_and_fail)
        for _ in range(MAX_ATTEMPTS + 1):
            Upload.objects.update(lease_until=None)
            assert tasks.do_next_job()
    assert (list(Upload.objects.values_list("state", "attempts")), len(stored_files())) == (
        [("queued", 0)],
        1,
    )
    assert said in str(health()["problems"])
    assert said in coordinator.browser.get(PAGES).text
    Upload.objects.update(lease_until=None)
    work_here()
    assert (coordinator.get("uploads/")[0]["error"], len(coordinator.windows())) == ("", 21)
