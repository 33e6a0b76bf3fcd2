"""The second factor, and studies that require it."""

import jsonschema
import pytest
from django.contrib.sessions.models import Session
from django.core import signing

from processing.errors import InputError
from studyportal.studies.models import Study
from tests.authenticator import code_for
from tests.portal.conftest import API, PAGES, Person
from tests.portal.people import (
    CODE_PAGE,
    PASSWORD,
    bearer,
    command,
    database_text,
    give_password,
    new_token,
    set_up_two_factor,
    sign_in,
    signed_in,
    trail,
)

SETTINGS = {"name": "Office", "timezone": "UTC", "day_start_hour": 0, "error_target_bpm": 5}
SETTINGS |= {"methods": "workplace", "default_method": "workplace", "require_two_factor": "on"}


def signs_in_with(code, name="owner"):
    browser, answer = sign_in(name)
    assert (answer.url, signed_in(browser)) == (CODE_PAGE, False)
    browser.post(CODE_PAGE, {"code": code})
    return signed_in(browser)


def require():
    Study.objects.update(require_two_factor=True)


def test_signing_in_takes_a_code_and_each_works_once(owner):
    key, recovery = set_up_two_factor(owner)
    assert not signs_in_with("wrong")
    for code in (code_for(key), recovery[0]):
        assert [signs_in_with(code), signs_in_with(code)] == [True, False]
    assert "9 recovery codes left" in owner.browser.get("/accounts/").text
    assert trail("user") == [("owner", "added", "second_factor")]


def test_a_form_with_no_code_signs_nobody_in(owner):
    set_up_two_factor(owner)
    browser, _ = sign_in("owner")
    for form in ({}, {"code": ""}, {"credential": "{}"}):
        assert browser.post(CODE_PAGE, form, follow=True).status_code == 200
    assert (signed_in(browser), browser.get(API).status_code) == (False, 401)


def test_setting_it_up_takes_the_password_and_a_right_code(owner):
    give_password(owner)
    assert owner.browser.get("/accounts/two-factor/new/").url.startswith("/accounts/confirm/")
    owner.browser.post("/accounts/confirm/", {"password": PASSWORD})
    assert "code is wrong" in owner.browser.post("/accounts/two-factor/new/", {"code": "x"}).text
    assert sign_in("owner")[1].url == "/"


def test_recovery_codes_are_shown_once_and_new_ones_replace_them(owner):
    _, old = set_up_two_factor(owner)
    assert old[0] not in owner.browser.get("/accounts/recovery-codes/").text
    new = owner.browser.post("/accounts/recovery-codes/new/", follow=True).context["unused_codes"]
    assert [signs_in_with(old[0]), signs_in_with(new[0])] == [False, True]
    assert trail("user")[-1] == ("owner", "changed", "recovery_codes")


def test_turning_it_off_takes_the_password_again(owner):
    key, _ = set_up_two_factor(owner)
    browser, _ = sign_in("owner")
    browser.post(CODE_PAGE, {"code": code_for(key)})
    assert browser.post("/accounts/two-factor/delete/").url.startswith("/accounts/confirm/")
    form = {"password": PASSWORD, "next": "/accounts/two-factor/delete/"}
    assert "sign-in is off" in browser.post("/accounts/confirm/", form, follow=True).text
    assert (sign_in("owner")[1].url, trail("user")[-1]) == ("/", ("owner", "removed", "second_factor"))


def test_its_secrets_are_encrypted_even_while_it_is_set_up(owner, investigator):
    key, recovery = set_up_two_factor(owner)
    assert not any(secret in database_text() for secret in [key, *recovery])
    give_password(investigator)
    investigator.browser.post("/accounts/confirm/", {"password": PASSWORD})
    pending = investigator.browser.get("/accounts/two-factor/new/").context["form"].secret

    class Raw:
        loads = bytes

    for session in Session.objects.all():
        salt = investigator.browser.session.key_salt
        assert pending.encode() not in signing.loads(session.session_data, salt=salt, serializer=Raw)


def test_a_changed_secret_key_says_so_and_has_a_way_out(owner, settings):
    key, recovery = set_up_two_factor(owner)
    settings.SECRET_KEY = "another key"
    assert not signed_in(owner.browser)
    browser, _ = sign_in("owner")
    for code in (code_for(key), recovery[0]):
        assert "secret key has changed" in browser.post(CODE_PAGE, {"code": code}).text
    command("adduser owner --reset-two-factor")
    assert signed_in(sign_in("owner")[0])
    assert signs_in_with(code_for(set_up_two_factor(owner)[0]))


def test_the_command_resets_it_and_ends_sessions_and_tokens(owner):
    set_up_two_factor(owner)
    with pytest.raises(InputError, match="no account “onwer”"):
        command("adduser onwer --reset-two-factor")
    assert "no second factor now" in command("adduser owner --reset-two-factor")
    assert (signed_in(owner.browser), owner.api.get(API).status_code) == (False, 401)
    assert trail("user")[-1] == (None, "reset", "second_factor")


def test_wrong_codes_lock_that_account_alone_and_the_password_does_not_unlock_it(owner, investigator):
    key, other = set_up_two_factor(owner)[0], set_up_two_factor(investigator)[0]
    assert not any(signs_in_with("wrong") for _ in range(12))
    assert "Too many failed" in sign_in("owner")[0].post(CODE_PAGE, {"code": code_for(key)}).text
    assert signs_in_with(code_for(other), "investigator")


def test_only_an_owner_who_has_passed_it_can_require_it(owner):
    assert "you must use it" in owner.browser.post(PAGES + "settings/", SETTINGS).text
    created = owner.api.post("/api/v1/studies/", {"slug": "new", "name": "New", "require_two_factor": True})
    assert list(created.json()) == ["require_two_factor"]
    set_up_two_factor(owner)
    assert list(owner.send("patch", "", require_two_factor=True).json()) == ["require_two_factor"]
    assert not Study.objects.get().require_two_factor

    owner.browser.post(PAGES + "settings/", SETTINGS)
    owner.api = bearer(new_token(owner))
    assert owner.get("")["require_two_factor"]
    for required in (False, True):
        assert owner.send("patch", "", require_two_factor=required).json()["require_two_factor"] is required
    assert trail("study")[-1] == ("owner", "changed", "require_two_factor")


@pytest.mark.parametrize("name", ["coordinator", "admin"])
def test_a_study_that_requires_it_says_what_to_do(study, outsider, name):
    person = Person(name, study if name != "admin" else None)
    give_password(person)
    require()
    assert person.browser.get(PAGES).url == "/accounts/two-factor/new/"
    assert "requires two-factor" in person.browser.get(PAGES + "members/", follow=True).text
    for refused in (
        person.api.get(API + "windows.csv"),
        person.browser.get(API + "windows.csv"),
        person.browser.post(PAGES + "new-participant/", {"code": "P1"}),
        person.browser.get(PAGES, headers={"HX-Request": "true"}),
    ):
        assert (refused.status_code, "Set it up on your account page" in refused.text) == (403, True)
    assert outsider.browser.get(PAGES).status_code == outsider.api.get(API).status_code == 404
    set_up_two_factor(person)
    assert person.browser.get(PAGES).status_code == person.browser.get(API).status_code == 200


def test_a_session_or_a_token_from_before_has_not_passed_it(owner):
    give_password(owner)
    earlier, token = sign_in("owner")[0], bearer(new_token(owner))
    set_up_two_factor(owner)
    from_command = bearer(command("token owner").strip())
    assert token.get(API).status_code == from_command.get(API).status_code == 200
    require()
    assert not signed_in(earlier)
    for client in (token, from_command):
        assert (client.get(API).status_code, "Make a new one" in client.get(API).text) == (403, True)
    assert bearer(new_token(owner)).get(API).status_code == 200


@pytest.mark.parametrize("name", ["investigator", "admin"])
def test_the_list_of_studies_keeps_its_settings_from_those_who_have_not_passed_it(study, name):
    person = Person(name, study if name != "admin" else None)
    schema = person.api.get("/api/v1/schema/", headers={"Accept": "application/json"}).json()

    def listed(client):
        rows = client.get("/api/v1/studies/").json()["results"]
        for row in rows:
            jsonschema.validate(row, schema | {"$ref": "#/components/schemas/ListedStudy"})
        return rows

    assert listed(person.api) == [person.get("")]
    require()
    bare = [{"slug": "office", "name": "Office", "timezone": "Europe/Berlin", "simulated": False}]
    assert listed(person.api) == listed(person.browser) == bare
    set_up_two_factor(person)
    assert listed(person.api) == bare
    assert listed(person.browser) == listed(bearer(new_token(person))) == [person.browser.get(API).json()]


def test_turning_it_off_does_not_bring_back_a_session_from_before(owner):
    give_password(owner)
    earlier = sign_in("owner")[0]
    set_up_two_factor(owner)
    owner.browser.post("/accounts/two-factor/delete/")
    assert (signed_in(earlier), signed_in(owner.browser)) == (False, True)


def test_a_token_does_not_pass_for_a_later_second_factor(owner):
    set_up_two_factor(owner)
    require()
    token = bearer(new_token(owner))
    owner.browser.post("/accounts/two-factor/delete/")
    assert token.get(API).status_code == owner.browser.get(API).status_code == 403
    set_up_two_factor(owner)
    assert token.get(API).status_code == 403
