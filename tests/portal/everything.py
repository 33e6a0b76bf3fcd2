"""A small study with a row in every table, and a file of every kind."""

from datetime import timedelta

from django.utils import timezone

from processing.simulator.files import plain_csv
from studyportal.accounts.models import ResetLink
from studyportal.studies.models import Invitation, Study
from tests.portal.conftest import work_here
from tests.portal.people import set_up_two_factor
from tests.simulated import beats_csv, sensors, sitting


def fill(owner):
    """Gives the key of the owner's authenticator app."""
    Study.objects.update(
        methods=["workplace", "tracker", "comprate"], parameters={"comprate": {"head": {"trees": 3}}}
    )
    owner.send("post", "participants/", code="gone")
    owner.send("delete", "participants/gone/")
    # Codes and groups that a database could sort in several ways.
    for code, group, bpm in (("a2", "Öst", 60), ("B1", "west", 80)):
        body = sitting(400, bpm)
        owner.send("post", "participants/", code=code, group=group)
        owner.upload(
            plain_csv(sensors(body, rate_hz=32)[0], compressed=True), "buds.csv.gz", participant=code
        )
        owner.upload(beats_csv(body), "beats.csv", participant=code, role="reference", location="")
    watch = plain_csv(sensors(sitting(60, 80), "wrist", rate_hz=32)[0])
    owner.upload(watch, "watch.csv", participant="B1", location="wrist", device="Watch")
    owner.upload(b"name,score\n", "notes.csv", participant="B1")
    span = {"start": "2024-03-18T09:06:00Z", "end": "2024-03-18T09:06:10Z"}
    assert owner.send("post", "exclusions/", participant="a2", reason="prompt", **span).status_code == 201
    work_here()
    link = {"issuer": owner.user, "expires_at": timezone.now() + timedelta(1)}
    Invitation.issue(study=Study.objects.get(slug="office"), role="investigator", **link)
    ResetLink.issue(user=owner.user, kind="password", **link)
    return set_up_two_factor(owner)[0]
