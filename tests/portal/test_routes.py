"""Every route of the URL configuration, as everyone. A new route must be listed here."""

import copy
import re

import pytest
from django.core.cache import cache
from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver

from studyportal.accounts.models import Token
from studyportal.analysis.models import Run
from studyportal.studies.models import Day, Device, Event, Exclusion, Membership, Participant, Study
from studyportal.uploads.models import Upload
from tests.portal.conftest import API, PAGES, Person
from tests.portal.people import give_password
from tests.simulated import START, motion_csv

RANKS = ["stranger", "outsider", "investigator", "coordinator", "owner", "admin"]
# By the least rank that may read, and that may write. An outsider is anyone who is signed in.
ROUTES = {
    ("stranger", "stranger"): "healthz setup join reset account_login account_logout mfa_authenticate",
    ("outsider", "outsider"): """
        studies study-new account account_reauthenticate account_change_password token-new
        token-delete mfa_activate_totp mfa_deactivate_totp mfa_view_recovery_codes
        mfa_generate_recovery_codes api:study-list""",
    ("stranger", None): "api:schema api:docs",
    ("investigator", "investigator"): """
        study audit members leave participants participant devices days day window uploads upload
        upload-original availability accuracy group report report-file export""",
    ("coordinator", "coordinator"): """
        participant-new participant-edit participant-delete device-new device-edit device-delete day-new
        day-edit day-delete day-retry day-shift exclusions-new exclusion-new exclusion-delete upload-new
        upload-proposals upload-outcomes upload-edit upload-move upload-answer upload-both upload-delete
        upload-restore""",
    ("owner", "owner"): """
        study-edit study-delete reprocess threshold member-edit member-delete invitation-new
        invitation-delete""",
    ("investigator", "coordinator"): """
        api:participant-list api:participant-detail api:device-list api:device-detail api:day-list
        api:day-detail api:exclusion-list api:exclusion-detail api:upload-list api:upload-detail
        api:upload-restore""",
    ("investigator", "owner"): "api:study-detail api:upgrades",
    ("investigator", None): """
        api:day-signal api:upload-original api:run-list api:run-detail api:event-list api:event-detail
        api:membership-list api:summary api:table api:table-csv api:csv api:parquet api:omh api:fhir
        api:archive api:provenance""",
    ("admin", "admin"): """
        admin-accounts admin-account admin-reset admin-deactivate admin-reactivate portal-audit status""",
}
NEEDS = {name: needs for needs, names in ROUTES.items() for name in names.split()}
# Which are 404 to all: a link that is not valid, and what the caller's own account lacks.
ABSENT = {"setup", "join", "reset", "token-delete", "mfa_deactivate_totp", "mfa_view_recovery_codes"}
PARAMETER = re.compile(r"(\w+)/(?:<\w+:\w+>|\(\?P<\w+>.*?\))")


def patterns(resolver=None, prefix="", namespace=""):
    for entry in (resolver or get_resolver()).url_patterns:
        route = prefix + str(entry.pattern).strip("^$")
        if isinstance(entry, URLResolver):
            yield from patterns(entry, route, f"{entry.namespace}:" if entry.namespace else namespace)
        else:
            yield namespace + (entry.name or route), route


@pytest.fixture
def routes(owner, investigator, filled):
    """By name, the address of something that exists in the study."""
    owner.send("post", "exclusions/", participant="P1", start="2024-03-18 09:00", end="2024-03-18 09:30")
    owner.browser.post(PAGES + "invitations/new/", {"role": "investigator", "days": 7})
    rows = {
        "days": Day,
        "devices": Device,
        "uploads": Upload,
        "exclusions": Exclusion,
        "runs": Run,
        "events": Event,
    }
    ids = {name: model.objects.order_by("pk").first().pk for name, model in rows.items()}
    ids |= {"members": Membership.objects.get(user=investigator.user).pk, "accounts": investigator.user.pk}
    ids |= {"invitations": Study.objects.get().invitations.get().pk, "tokens": 0}
    ids |= {
        "studies": "office",
        "participants": "P1",
        "tables": "hours",
        "setup": "x",
        "join": "x",
        "reset": "x",
    }
    return {name: "/" + PARAMETER.sub(lambda m: f"{m[1]}/{ids[m[1]]}", route) for name, route in patterns()}


def answer(client, verb, address):
    """Whatever it changed is undone."""
    cookies = copy.deepcopy(client.cookies)
    with transaction.atomic():
        response = getattr(client, verb)(address + f"?start={START}" * address.endswith("/signal/"))
        b"".join(response)
        transaction.set_rollback(True)
    client.cookies = cookies
    cache.clear()
    return (
        "sign in"
        if response.get("Location", "").startswith("/accounts/login/?next")
        else response.status_code
    )


def test_every_route_is_known():
    assert sorted(name for name, _ in patterns()) == sorted(NEEDS)


@pytest.mark.parametrize("rank", RANKS)
def test_each_may_do_what_their_rank_allows_and_no_more(request, routes, rank):
    browser = api = Client()
    if rank != "stranger":
        person = Person("admin") if rank == "admin" else request.getfixturevalue(rank)
        give_password(person)
        browser, api = person.browser, person.api
    wrong = {}
    for name, address in routes.items():
        in_api = name.startswith("api:")
        for verb in ("get", "post", "put", "patch", "delete") if in_api else ("get", "post"):
            needed = NEEDS[name][verb != "get"]
            if rank == "stranger" and NEEDS[name][0] != "stranger":
                expected = {401 if in_api else "sign in"}
            elif rank == "outsider" and "/office/" in address:
                expected = {404}
            elif needed is None:
                expected = {403, 405}
            elif RANKS.index(rank) < RANKS.index(needed):
                expected = {403}
            else:
                expected = {200, 204, 302, 400, 405, 409} | ({404} if name in ABSENT else set())
            if (found := answer(api if in_api else browser, verb, address)) not in expected:
                wrong[verb, address] = found
    assert wrong == {}


def test_a_read_only_token_writes_nowhere_and_no_token_opens_a_page(owner, routes):
    client = Client(headers={"Authorization": f"Bearer {Token.issue(user=owner.user, read_only=True)}"})
    for name, address in routes.items():
        if NEEDS[name][0] != "stranger":
            expected = {403} if name.startswith("api:") else {"sign in"}
            assert {
                answer(client, verb, address) for verb in ("post", "put", "patch", "delete")
            } == expected, name


@pytest.fixture
def own(outsider, routes, settle):
    """The outsider's own study, with a day of their own."""
    study = Study.objects.create(name="Own", slug="own", methods=["workplace"], default_method="workplace")
    study.memberships.create(user=outsider.user, role="owner")
    form = {
        "file": ContentFile(motion_csv(), "a.csv"),
        "participant": "Q1",
        "location": "wrist",
        "role": "motion",
    }
    outsider.api.post("/api/v1/studies/own/uploads/", form)
    settle()
    return study


def test_nothing_is_reached_through_the_address_of_another_study(outsider, routes, own):
    borrowed = [
        a.replace("/office/", "/own/") for a in routes.values() if re.search(r"/office/.*/(\d+|P1)/", a)
    ]
    assert len(borrowed) > 30
    for address in borrowed:
        assert {answer(outsider.browser, verb, address) for verb in ("get", "post", "delete")} - {405} == {
            404
        }


def test_an_identifier_of_another_study_is_refused_in_every_filter_and_body_of_the_api(outsider, own):
    Participant.objects.filter(code="P1").update(group="night")
    theirs = {"participant": "P1", "device": "Buds", "group": "night"}
    schema = outsider.api.get("/api/v1/schema/", headers={"Accept": "application/json"}).json()
    tried = 0
    for path, operations in schema["paths"].items():
        address = path.replace("{slug}", "own").replace("{name}", "days")
        for name in {
            each["name"] for each in operations.get("get", {}).get("parameters", [])
        } & theirs.keys():
            if "{id}" not in address:
                refused = outsider.api.get(address, {name: theirs[name]})
                assert (refused.status_code, list(refused.json())) == (400, [name]), address
                tried += 1
    assert tried > 25

    base, day, upload = "/api/v1/studies/own/", Day.objects.get(participant__study=own), own.uploads.get()
    span = {"start": "2024-03-18 09:00", "end": "2024-03-18 09:30"}
    for verb, route, body in [
        ("post", "days/", {"participant": "P1", "date": "2024-01-01"}),
        ("patch", f"days/{day.pk}/", {"participant": "P1"}),
        ("patch", f"uploads/{upload.pk}/", {"participant": "P1"}),
        ("post", "exclusions/", {"participant": "P1", **span}),
        ("post", "exclusions/", {"participant": "Q1", "device": "Buds", **span}),
    ]:
        assert (
            getattr(outsider.api, verb)(base + route, body, content_type="application/json").status_code
            == 400
        )
    buds = Device.objects.get(label="Buds")
    assert (
        outsider.api.get(f"{base}days/{day.pk}/signal/", {"start": START, "device": buds.pk}).status_code
        == 404
    )
    # A name that is new to a study makes a row of its own there.
    outsider.api.patch(
        f"{base}uploads/{upload.pk}/", {"device": "Buds", "location": "head"}, content_type="application/json"
    )
    assert own.uploads.get().device.study == own


def test_an_identifier_of_another_study_is_refused_in_every_form(outsider, study, own):
    theirs, day, upload = (
        study.uploads.get(name="buds.csv"),
        Day.objects.get(participant__study=own),
        own.uploads.get(),
    )
    filing = {
        "participant": upload.participant_id,
        "device": upload.device_id,
        "role": "motion",
        "clock_offset_s": 0,
    }
    span = {"start": "2024-03-18T09:00", "end": "2024-03-18T09:30", "reason": "other"}
    for route, form, name in [
        ("days/new/", {"date": "2024-01-01"}, "participant"),
        (f"days/{day.pk}/exclusions/new/", span, "device"),
        (f"uploads/{upload.pk}/edit/", filing, "participant"),
        (f"uploads/{upload.pk}/edit/", filing, "device"),
    ]:
        page = outsider.browser.post(f"/studies/own/{route}", form | {name: getattr(theirs, f"{name}_id")})
        assert "valid choice" in page.context["form"].errors[name][0]
    get = outsider.browser.get
    assert "no signal" in get(f"/studies/own/days/{day.pk}/window/", {"device": theirs.device_id}).text
    assert theirs.name not in get("/studies/own/uploads/new/outcomes/", {"ids": theirs.pk}).text
    assert "The study has no participant" in get("/studies/own/accuracy/", {"participant": "P1"}).text


def test_a_route_that_the_api_lacks_is_answered_in_json(investigator):
    assert "no such route" in investigator.api.get(API + "magic/").json()["detail"]
