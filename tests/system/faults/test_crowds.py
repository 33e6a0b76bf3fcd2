"""Uploads at the same moment."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from tests.simulated import START, motion_csv, sitting
from tests.system.faults.conftest import assert_nothing_is_left


def at_once(portal, dumps):
    barrier = Barrier(len(dumps))

    def send(dump):
        barrier.wait()
        return portal.send(dump[0], participant=dump[1])

    with ThreadPoolExecutor(len(dumps)) as pool:
        return list(pool.map(send, dumps))


def test_a_file_sent_twice_at_once_is_stored_once_and_twenty_at_once_all_finish(portal):
    portal.serve(workers=2)
    portal.add_study()
    twins = at_once(portal, [(motion_csv(), "P0")] * 4)
    assert sorted(response.status_code for response in twins) == [200, 200, 200, 201]
    assert len({response.json()["id"] for response in twins}) == 1

    # Five files to a day, so that they also race for their participant, device and day.
    crowd = [(motion_csv(sitting(60, start=START + 600 * n)), f"P{1 + n % 4}") for n in range(20)]
    assert [response.status_code for response in at_once(portal, crowd)] == [201] * 20
    assert portal.settled() == ["done"] * 21
    assert len(portal.windows()) == 21 + 20 * 9
    assert_nothing_is_left(portal)
