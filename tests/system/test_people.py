"""A new colleague's way in, in the browser."""

import requests
from playwright.sync_api import expect

from tests.authenticator import code_for
from tests.system.browser import PASSWORD, assert_accessible, press, sign_in


def test_from_an_invitation_to_a_token(portal, page):
    def use(role, name):
        assert_accessible(page)
        with page.expect_navigation():
            press(page, page.get_by_role(role, name=name, exact=True))

    portal.serve()
    portal.api.post(portal.url(""), {"slug": "office", "name": "Office"})
    page.goto("/studies/office/members/")
    sign_in(page)
    use("link", "Invite someone")
    use("button", "Make the link")
    link = page.get_by_label("Link").input_value()
    use("button", "Sign out")

    page.goto(link)
    page.get_by_label("Username").fill("ann")
    for field in page.get_by_label("Password").all():
        field.fill(PASSWORD)
    use("button", "Create an account and join")
    use("link", "ann")
    use("link", "Set up two-factor")
    page.get_by_label("Password").fill(PASSWORD)
    use("button", "Continue")
    key = page.get_by_label("Or type this key").input_value()
    page.get_by_label("Authenticator code").fill(code_for(key))
    use("button", "Turn it on")
    assert len(page.get_by_label("Your codes").input_value().splitlines()) == 10
    use("button", "Sign out")

    page.get_by_label("Username").fill("ann")
    page.get_by_label("Password").fill(PASSWORD)
    use("button", "Sign in")
    page.get_by_label("Code").fill(code_for(key))
    use("button", "Sign in")
    use("link", "ann")
    use("link", "New token")
    page.get_by_label("Name").fill("R at home")
    use("button", "Make the token")
    headers = {"Authorization": "Bearer " + page.get_by_label("Token").input_value()}
    members = requests.get(portal.url("office/members/"), headers=headers).json()["results"]
    assert {row["username"]: row["role"] for row in members} == {"root": "owner", "ann": "investigator"}
    use("link", "Done")
    expect(page.get_by_role("row", name="R at home")).to_contain_text("UTC")
