"""A coordinator with a folder of dumps, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.simulated import beats_csv, motion_csv, sitting
from tests.system.browser import sign_in, tab_to

SEND = "**/uploads/new/"
POLL = re.compile(r"\?(ids|participant)=")  # the rows' outcomes, and the list below them


def folder_of(portal, files):
    for name, content in files.items():
        (path := portal.folder / "dumps" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return portal.folder / "dumps"


def row(page, name):
    return page.locator("#rows tbody").filter(has=page.get_by_role("rowheader", name=name))


def participants_with_results(portal):
    lines = portal.api.get(portal.url("office/windows.csv?rejected=true")).text.splitlines()
    column = lines[0].split(",").index("participant")
    return {line.split(",")[column] for line in lines[1:]}


@pytest.fixture(autouse=True)
def _on_the_page(portal, page):
    portal.serve()
    portal.api.post(portal.url(""), {"slug": "office", "name": "Office"})
    page.goto("/studies/office/uploads/")
    sign_in(page)


def test_a_dropped_folder_is_confirmed_sent_and_corrected(portal, page):
    files = {"P01/earbuds.csv": motion_csv(), "P01/deep/beats.csv": beats_csv(), "P01/.DS_Store": b"x"}
    files |= {"P20_watch.csv": motion_csv(location="wrist"), "<img src=x>.csv": b"name,score\n", "a.doc": b""}
    drag = {"items": [], "files": [str(folder_of(portal, files))], "dragOperationsMask": 1}
    browser = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 250, "data": drag})
    expect(page.get_by_text("Passed over 1 file")).to_be_visible()
    expect(page.get_by_text("2 new participants: P01, P20.")).to_be_visible()
    expect(row(page, "beats.csv").get_by_label("Role")).to_have_value("reference")
    code = row(page, "watch.csv").get_by_label("Participant")
    for text, valid in (("P1/a", False), ("-1", False), ("Zoë_1 (b.2)", True), ("P02", True)):
        code.fill(text)
        expect(code).to_have_attribute("aria-invalid", str(not valid).lower())

    page.get_by_role("button", name="Upload 5 files").click()
    expect(page.get_by_role("alert")).to_contain_text("Nothing was sent")
    assert portal.api.get(portal.url("office/uploads/")).json()["results"] == []
    row(page, "a.doc").get_by_role("button", name="Take out").click()
    many = page.get_by_role("group", name="Set many rows at once")
    many.get_by_label("Participant").fill("P01")
    many.get_by_label("Role").select_option("reference")
    many.get_by_role("button", name="Fill the empty cells").click()
    page.get_by_role("button", name="Upload 4 files").click()
    expect(page.locator("#summary")).to_have_text("4 files: 3 done, 1 failed")
    expect(row(page, "<img src=x>")).to_contain_text("<img src=x>.csv has a header but no data rows")
    expect(row(page, "earbuds").get_by_role("link", name="18 Mar 2024")).to_be_visible()
    assert participants_with_results(portal) == {"P01", "P02"}

    page.get_by_role("link", name="Move P20_watch.csv", exact=True).click()
    page.get_by_label("Participant").fill("P03")
    page.get_by_role("button", name="Move").click()
    expect(page.locator("#stored .badge.done")).to_have_count(3)
    assert participants_with_results(portal) == {"P01", "P03"}
    page.get_by_role("link", name="Remove earbuds.csv").click()
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("This page updates by itself")).to_be_hidden()
    assert participants_with_results(portal) == {"P03"}

    page.locator("#folder").set_input_files(portal.folder / "dumps/P01")
    row(page, "beats.csv").get_by_label("Participant").fill("P03")
    page.get_by_role("button", name="Upload 2 files").click()
    expect(page.locator("#summary")).to_have_text("2 files: 1 done, 1 filed otherwise")


def test_the_keyboard_alone_uploads_a_folder(portal, page):
    tab_to(page, page.get_by_role("button", name="Choose a folder"))
    with page.expect_file_chooser() as chooser:
        page.wait_for_timeout(200)  # or the key can come before the browser intercepts the dialog
        page.keyboard.press("Enter")
    chooser.value.set_files(folder_of(portal, {"earbuds.csv": motion_csv(), "notes.txt": b""}))
    expect(page.get_by_role("heading", name="Check whose files")).to_be_focused()
    tab_to(page, row(page, "notes.txt").get_by_role("button", name="Take out"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("button", name="Upload 1 file"), "Shift+Tab")
    page.keyboard.press("Enter")
    expect(row(page, "earbuds").get_by_label("Participant")).to_be_focused()
    page.keyboard.type("P1")
    tab_to(page, page.get_by_role("button", name="Upload 1 file"), "Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#summary")).to_have_text("1 file: 1 done")
    expect(page.locator("#stored .badge.done")).to_be_visible()
    tab_to(page, page.get_by_role("link", name="Move earbuds.csv", exact=True))


def test_a_send_that_fails_says_why_and_can_be_repeated(portal, page):
    page.goto("/studies/office/uploads/?participant=P1")
    page.locator("#files").set_input_files([portal.folder / "beats.csv", portal.folder / "buds.csv"])
    expect(page.locator("#summary")).to_have_text("2 files: 2 ready")
    page.context.clear_cookies(name="sessionid")
    page.get_by_role("button", name="Upload 2 files").click()
    expect(page.locator("#summary")).to_have_text("2 files: 2 not sent")
    expect(row(page, "beats.csv")).to_contain_text("You were signed out")
    with page.expect_popup() as popup:
        page.get_by_role("link", name="Sign in").click()
    expect(popup.value.get_by_text("You were signed out, so nothing was saved").first).to_be_visible()
    sign_in(popup.value)

    page.route(SEND, lambda route: route.abort("aborted"), times=1)
    page.get_by_role("button", name="Send 2 files again").click()
    expect(page.locator("#summary")).to_have_text("2 files: 1 done, 1 not sent")
    expect(page.locator("#rows")).to_contain_text("no connection")
    page.get_by_role("button", name="Send again").click()
    expect(page.locator("#summary")).to_have_text("2 files: 2 done")

    with (huge := portal.folder / "watch.csv").open("wb") as file:
        file.truncate(5 << 30)  # sparse, so it takes no room
    page.locator("#files").set_input_files(huge)
    page.get_by_role("button", name="Upload 1 file").click()
    expect(row(page, "watch.csv")).to_contain_text("larger than 4 GiB")

    # In the other tab, since Chromium logs each error status, and `page` must log no error.
    tab, faults = popup.value, []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.clock.install()
    tab.goto("/studies/office/uploads/?participant=P2")
    tab.locator("#files").set_input_files(folder_of(portal, {"rr.csv": beats_csv(sitting(60))}) / "rr.csv")
    expect(tab.locator("#summary")).to_have_text("1 file: 1 ready")
    tab.route(SEND, lambda route: route.fulfill(status=507, json={"detail": "The disk is full."}), times=1)
    tab.route(POLL, lambda route: route.fulfill(status=503, json={"detail": "The database is away."}))
    tab.get_by_role("button", name="Upload 1 file").click()
    expect(row(tab, "rr.csv")).to_contain_text("The disk is full.")
    tab.get_by_role("button", name="Send again").click()
    expect(tab.get_by_role("alert")).to_contain_text("not up to date. The database is away.")
    expect(tab.locator("#stored")).not_to_contain_text("rr.csv")
    tab.unroute(POLL)
    tab.clock.fast_forward(5000)
    expect(tab.locator("#summary")).to_have_text("1 file: 1 done")
    expect(tab.locator("#stored")).to_contain_text("rr.csv")
    expect(tab.get_by_role("alert")).to_be_hidden()
    assert faults == []


def test_thousands_of_files_are_set_at_once_and_sent_a_few_at_a_time(portal, page):
    files = {f"P{n % 40}/unit{n % 2}_day{n}.bin": b"%d" % n for n in range(2000)}
    files["list.csv"] = b"file,participant,location,role\nP0/unit0_day0.bin,X,,reference\n"
    page.locator("#folder").set_input_files(folder_of(portal, files))
    expect(page.locator("#summary")).to_have_text("2,000 files: 1 ready, 1,999 incomplete")
    expect(page.locator("#rows tbody")).to_have_count(50)
    many = page.get_by_role("group", name="Set many rows at once")
    for text, location, button in (("unit1", "wrist", "1,000 rows shown"), ("", "head", "Fill the empty")):
        page.get_by_label("a name that contains").fill(text)
        many.get_by_label("Role").select_option("motion")
        many.get_by_label("Body location").select_option(location)
        many.get_by_role("button", name=button).click()
    expect(page.locator("#summary")).to_have_text("2,000 files: 2,000 ready")
    expect(row(page, "unit0_day0.bin").get_by_label("Body location")).to_have_value("")

    held, asked = [], []
    page.route(SEND, lambda route: held.append(route))
    page.get_by_role("button", name="Upload 2,000 files").click()
    expect(page.locator("#summary")).to_contain_text("1,997 waiting, 3 sending")
    expect(page.get_by_role("progressbar")).to_have_count(4)
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.get_by_role("link", name="Participants").click(no_wait_after=True)
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#summary")).to_have_text(re.compile("2,000 ready"))
    assert (len(held), asked) == (3, ["beforeunload"])
