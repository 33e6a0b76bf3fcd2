"""Each user's path, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.simulated import START, beats_csv, motion_csv, sitting
from tests.system.browser import PASSWORD, assert_accessible, press, sign_in, tab_to


@pytest.mark.smoke
@pytest.mark.first_start
def test_from_a_first_start_to_the_figures(portal, page):
    portal.serve()
    page.goto(re.search(r"http\S+/setup/\S+", portal.log.read_text())[0])
    page.get_by_label("Username").fill("lead")
    for field in page.get_by_label("Password").all():
        field.fill(PASSWORD)
    page.get_by_role("button", name="Create the account").click()
    page.get_by_role("button", name="Sign out").click()

    page.get_by_label("Username").fill("lead")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("link", name="New study").click()
    page.get_by_label("Name", exact=True).fill("Office")
    page.get_by_label("Time zone").fill("Asia/Tokyo")
    page.get_by_role("button", name="Save").click()

    page.get_by_role("link", name="Upload files").click()
    (portal.folder / "notes.csv").write_text("name,score\n")
    assert_accessible(page)
    page.locator("#files").set_input_files([portal.folder / f"{n}.csv" for n in ("buds", "beats", "notes")])
    many = page.get_by_role("group", name="Set many rows at once")
    many.get_by_label("Participant").fill("P1")
    many.get_by_label("Role").select_option("both")
    many.get_by_label("Body location").select_option("head")
    many.get_by_role("button", name="Set in all rows").click()
    assert_accessible(page)
    page.get_by_role("button", name="Upload 3 files").click()
    expect(page.locator("#summary")).to_have_text("3 files: 2 done, 1 failed")

    page.get_by_role("link", name="Overview").click()
    expect(page.get_by_role("complementary")).to_contain_text("notes.csv has a header but no data rows")
    assert_accessible(page)
    page.get_by_role("link", name="18 Mar 2024").click()
    expect(page.locator("#timeline .scatterlayer .point")).to_have_count(21)
    expect(page.locator("#timeline .xtick").first).to_contain_text("18:00")
    assert page.locator("#timeline .y2tick").count() >= 2

    page.get_by_role("link", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.path().read_text().count("\n") == 22
    page.get_by_role("link", name="API's page").click()
    expect(page.get_by_text("/api/v1/studies/{slug}/summary/")).to_be_visible()


@pytest.fixture
def office(portal):
    """P1's two minutes, from 10:00 local time."""
    portal.run("import list.csv --study office --timezone Europe/Berlin --workers 1")
    portal.serve()

    def member(page, role):
        portal.run(f"adduser {role} --study office --role {role} --password-stdin", stdin=PASSWORD + "\n")
        page.goto("/studies/office/")
        assert_accessible(page)
        sign_in(page, role)

    return member


def downloaded(page, target):
    with page.expect_download() as download:
        press(page, target)
    return download.value.path().read_bytes()


def test_an_investigator_gets_from_a_day_to_the_report_by_keyboard_on_a_tablet(office, page, tmp_path):
    page.set_viewport_size({"width": 768, "height": 1024})
    office(page, "investigator")
    press(page, page.get_by_role("link", name="18 Mar 2024"))
    expect(page.locator("#timeline .scatterlayer .point")).to_have_count(21)
    expect(page.get_by_role("button", name="Drag to exclude")).to_have_count(0)
    press(page, page.get_by_role("button", name="Zoom in"))
    page.wait_for_function("() => timeline.layout.xaxis.range[0] > '2024-03-18 10:00:20'")
    press(page, page.get_by_role("button", name="Show"))
    expect(page.locator("#window")).to_contain_text("20 s from 10:00:00 CET")
    press(page, page.get_by_role("button", name="20 s →"))
    expect(page.locator("#window")).to_contain_text("20 s from 10:00:20 CET")
    expect(page.get_by_role("button", name="20 s →")).to_be_focused()
    assert_accessible(page)
    page.locator("#window").get_by_role("button", name="SVG").click(trial=True)  # nothing covers it
    assert downloaded(page, page.locator("#window").get_by_role("link", name="CSV")).count(b"\n") == 1001

    for name, figures in (("P1", 2), ("Their availability", 5), ("Group", 1), ("Accuracy", 4)):
        press(page, page.get_by_role("link", name=name, exact=True).first)
        expect(page.locator(".plot.js-plotly-plot")).to_have_count(figures)
        assert_accessible(page)
        if name == "Their availability":
            expect(page.locator("#still-moments")).to_contain_text("10:0010:02")
    tab_to(page, page.get_by_label("Method", exact=True))
    page.keyboard.type("w")
    press(page, page.get_by_role("button", name="Filter"))
    expect(page).to_have_url(re.compile("method=workplace&participant=P1"))
    assert_accessible(page)
    links = page.get_by_role("group", name="Download: Error by motion level")
    assert b"Mean absolute error (bpm)" in downloaded(page, links.get_by_text("SVG"))
    assert downloaded(page, links.get_by_text("PNG")).startswith(b"\x89PNG")
    assert downloaded(page, links.get_by_text("CSV")).startswith(b"location,participant,max_motion_level")

    press(page, page.get_by_role("link", name="Report"))
    expect(page.locator("#methods")).to_contain_text("the method workplace")
    assert_accessible(page)
    report = downloaded(page, page.get_by_role("link", name="Download the report"))
    (tmp_path / "report.html").write_bytes(report)
    requests = []
    page.on("request", lambda sent: requests.append(sent.url))
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".plot.js-plotly-plot")).to_have_count(9)
    assert_accessible(page)
    assert [url for url in requests if not url.startswith("data:")] == [page.url]


def test_an_owner_clicks_a_window_drags_to_exclude_and_calibrates(office, portal, page):
    office(page, "owner")
    page.get_by_role("link", name="18 Mar 2024").click()
    marks = page.locator("#timeline .scatterlayer .point")
    marks.nth(6).click(force=True)
    expect(page.locator("#window")).to_contain_text("20 s from 10:00:30 CET")
    expect(page.locator("#closeup")).to_contain_text(re.compile(r"estimate, 7[12]\.\d bpm"))

    page.get_by_role("button", name="Drag to exclude").click()
    page.set_viewport_size({"width": 1100, "height": 800})
    page.wait_for_function("() => timeline.layout.width < 1100")
    marks.nth(20).hover(force=True)
    page.mouse.down()
    box = marks.nth(18).bounding_box()
    page.mouse.move(box["x"], box["y"], steps=5)
    page.mouse.up()
    expect(page.get_by_label("Start")).to_have_value("2024-03-18T10:01:40")
    expect(page.get_by_label("End")).to_have_value("2024-03-18T10:01:50")
    assert_accessible(page)
    page.get_by_role("button", name="Save").click()
    expect(marks).to_have_count(17)

    portal.upload(motion_csv(sitting(300, start=START + 3600), noise=0.1, pulse=20))
    portal.upload(beats_csv(sitting(300, start=START + 3600)), role="reference")
    page.goto("/studies/office/accuracy/?method=workplace")
    in_use = page.locator("#thresholds td").first
    page.get_by_role("button", name="Apply to head").click()
    expect(in_use).not_to_have_text("0.0619")
    page.get_by_role("button", name="Undo for head").click()
    expect(in_use).to_have_text("0.0619")
    for tab in ("Uploads", "Participants", "Days", "Export", "Manage", "Devices"):
        page.get_by_role("link", name=tab, exact=True).click()
        expect(page.get_by_role("heading", level=1)).to_have_text(tab.replace("Manage", "Settings"))
        assert_accessible(page)
