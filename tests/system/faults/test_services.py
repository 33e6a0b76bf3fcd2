"""Redis and the database, going and coming. Each test has servers of its own."""

import redis
import requests

from tests.system.conftest import add_admin, needs_postgres
from tests.system.faults.conftest import assert_nothing_is_left, calm_windows, send_all, wait_until_at_work
from tests.system.portal import eventually


def test_with_redis_down_or_emptied_every_upload_is_taken_and_finishes(portal, broker, dumps):
    portal.environment["CELERY_BROKER_URL"] = broker.url
    portal.serve()
    calm = calm_windows(portal, dumps)

    broker.kill()
    assert calm_windows(portal, dumps, "down") == calm
    assert (portal.health().status_code, portal.health().json()["broker"]) == (200, "unreachable")

    broker.start()
    (worker,) = portal.workers()
    worker.suspend()
    send_all(portal, dumps)
    client = redis.from_url(broker.url)
    assert client.dbsize()
    client.flushall()
    worker.resume()
    assert (set(portal.settled()), portal.windows()) == ({"done"}, calm)
    assert portal.health().json()["broker"] == "ok"
    assert_nothing_is_left(portal)


def test_a_task_that_is_delivered_twice_to_several_workers_is_done_once(portal, broker, dumps):
    portal.environment["CELERY_BROKER_URL"] = broker.url
    portal.start("studyportal", "serve", f"--port={portal.port}")
    portal.wait_until_ready()
    send_all(portal, dumps)
    client = redis.from_url(broker.url)
    (queue,) = client.keys("studyportal:*:celery")
    queue_length = client.rpush(queue, *client.lrange(queue, 0, -1))
    assert queue_length == 2 * len(dumps)
    portal.start("studyportal", "worker", "--workers=2")
    assert set(portal.settled()) == {"done"}
    eventually(lambda: not client.llen(queue))
    assert portal.windows() == calm_windows(portal, dumps)
    assert len(portal.api.get(portal.url("office/runs/")).json()["results"]) == 4 * 2
    assert_nothing_is_left(portal)


@needs_postgres
def test_a_database_that_crashes_gives_a_clear_refusal_and_the_work_goes_on_after_it(portal, postgres, dumps):
    portal.environment["DATABASE_URL"] = postgres.url
    add_admin(portal)
    portal.serve()
    calm = calm_windows(portal, dumps)
    send_all(portal, dumps[:-1])
    wait_until_at_work(portal)

    postgres.kill()
    refused = portal.send(dumps[-1][0], **dumps[-1][1])
    assert (refused.status_code, "database cannot be used" in refused.json()["detail"]) == (503, True)
    page = requests.get(portal.address, headers={"Accept": "text/html"}, cookies={"sessionid": "a" * 32})
    assert (page.status_code, "database cannot be used" in page.text) == (503, True)
    assert (portal.health().status_code, portal.health().json()["database"]) == (503, "unreachable")

    postgres.start()
    send_all(portal, dumps[-1:])
    assert (set(portal.settled()), portal.windows()) == ({"done"}, calm)
    assert "A worker ended" not in portal.log.read_text()
    portal.run("verify")
    portal.stop()
