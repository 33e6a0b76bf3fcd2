import pytest

from studyportal.analysis import demo
from studyportal.studies.models import Day, Device, Exclusion, Participant, Study
from tests.portal.conftest import PAGES
from tests.simulated import motion_csv

TABS = [
    "",
    "uploads/",
    "participants/",
    "devices/",
    "days/",
    "availability/",
    "accuracy/",
    "group/",
    "report/",
    "export/",
    "settings/",
]


@pytest.mark.parametrize(
    ("model", "create", "fields", "change"),
    [
        (Participant, "new-participant/", {"code": "P2"}, {"group": "night"}),
        (Device, "devices/new/", {"label": "Watch", "location": "wrist"}, {"model": "E4"}),
        (Day, "days/new/", {"date": "2024-03-18"}, {"note": "ill"}),
    ],
)
def test_things_are_created_edited_and_deleted(coordinator, study, model, create, fields, change):
    post = coordinator.browser.post
    fields = fields | {"participant": study.participants.create(code="P1").pk}
    assert post(PAGES + create, fields, follow=True).status_code == 200
    assert "already exists" in post(PAGES + create, fields).text
    item = model.objects.latest("id")
    url = f"{PAGES}{model.__name__.lower()}s/{fields.get('code', item.pk)}/"
    post(url + "edit/", fields | change)
    assert model.objects.filter(pk=item.pk, **change).exists()
    post(url + "delete/", {"confirmation": fields.get("code", "")})
    assert not model.objects.filter(pk=item.pk).exists()


def test_a_study_is_created_edited_and_deleted_only_on_its_typed_name(outsider):
    post, fields = (
        outsider.browser.post,
        {"name": "Night Shift", "timezone": "Asia/Tokyo", "day_start_hour": 12},
    )
    url = post("/new-study/", fields).url
    assert url == "/studies/night-shift/"
    post(
        url + "settings/",
        fields | {"error_target_bpm": 3, "methods": "workplace", "default_method": "workplace"},
    )
    assert Study.objects.get(slug="night-shift").error_target_bpm == 3
    assert "Nothing was deleted" in post(url + "delete/", {"confirmation": "yes"}).text
    post(url + "delete/", {"confirmation": "night-shift"})
    assert not Study.objects.filter(slug="night-shift").exists()


def test_htmx_is_sent_to_sign_in_and_told_that_nothing_was_saved(client, study):
    for request, route in ((client.get, "uploads/"), (client.post, "uploads/new/")):
        login = request(PAGES + route, headers={"HX-Request": "true"})["HX-Redirect"]
        assert login == f"/accounts/login/?next={PAGES}{route}"
    assert "nothing was saved" in client.get(login).text


@pytest.fixture
def exclude(coordinator, study):
    def post(date, start, end, **more):
        day = study.participants.create(code="P1").days.create(date=date)
        form = {"start": start, "end": end, "reason": "other", **more}
        return coordinator.browser.post(f"{day.get_absolute_url()}exclusions/new/", form)

    return post


@pytest.mark.parametrize(
    ("end", "folds", "utc"),
    [
        ("02:45", {}, ["00:30", "00:45"]),
        ("02:15", {"end_fold": 1}, ["00:30", "01:15"]),
        ("03:15", {"start_fold": 1}, ["01:30", "02:15"]),
    ],
)
def test_an_exclusion_can_lie_in_either_pass_of_the_hour_that_comes_twice(exclude, end, folds, utc):
    exclude("2024-10-27", "2024-10-27T02:30", f"2024-10-27T{end}", **folds)
    assert [f"{instant:%H:%M}" for instant in Exclusion.objects.values_list("start", "end").get()] == utc


@pytest.mark.parametrize(
    ("start", "end", "said"),
    [
        ("2024-04-01T00:00", "2024-04-01T01:00", "outside the day 2024-03-31"),
        ("2024-03-31T02:30", "2024-03-31T04:00", "clocks went forward"),
        ("0001-01-01T00:00", "2024-03-31T04:00", "between the years"),
        ("noon", "2024-03-31T04:00", "Write it as"),
    ],
)
def test_an_exclusion_at_no_time_of_its_day_is_refused(exclude, start, end, said):
    assert said in exclude("2024-03-31", start, end).text
    assert not Exclusion.objects.exists()


def test_an_empty_study_has_all_its_pages(owner):
    assert {owner.browser.get(PAGES + tab).status_code for tab in TABS} == {200}
    assert "Upload a motion file" in owner.browser.get(PAGES + "availability/").text


def test_with_no_reference_accuracy_is_unknown_and_all_else_works(coordinator, settle):
    coordinator.upload(motion_csv())
    settle()
    for page in ("accuracy/", "report.html"):
        assert "Accuracy is unknown" in coordinator.browser.get(PAGES + page).text
    for page in [*TABS[:-1], "participants/P1/", f"days/{Day.objects.get().pk}/"]:
        assert coordinator.browser.get(PAGES + page).status_code == 200


@pytest.mark.any_database
def test_the_demo_is_uploaded_labelled_and_not_made_again_once_deleted(outsider, settle, monkeypatch):
    monkeypatch.setattr(demo, "HOURS", 0.1)
    study = demo.demo_study()
    study.memberships.create(user=outsider.user, role="owner")
    demo.fill_demo(study)
    settle()
    assert list(study.uploads.values_list("state", flat=True)) == ["done"] * 6 * 2 * 5
    assert (Day.objects.count(), study.devices.count()) == (12, 3)
    for page in [*TABS, f"days/{Day.objects.first().pk}/", "participants/P01/"]:
        assert "Simulated data" in outsider.browser.get(f"/studies/demo/{page}").text
    outsider.api.delete("/api/v1/studies/demo/?confirm=demo")
    assert demo.demo_study() is None
