"""Files in an S3 bucket, and a worker that shares nothing else with the server."""

from tests.simulated import motion_csv
from tests.system.portal import Portal


def keys(s3):
    return sorted(each.key for each in s3.bucket.objects.all())


def test_a_worker_elsewhere_needs_only_the_database_redis_and_the_bucket(portal, broker, s3):
    database = portal.environment["DATABASE_URL"] or f"sqlite:///{portal.home}/portal.sqlite3"
    shared = {"DATABASE_URL": database, "CELERY_BROKER_URL": broker.url, **s3.variables}
    portal.environment |= shared
    elsewhere = Portal(portal.folder / "elsewhere", shared)
    portal.processes.append(worker := elsewhere.start("studyportal", "worker", "--workers=1"))
    portal.worker = worker
    portal.serve()
    portal.upload(content := motion_csv())
    statuses, windows = portal.settled(), portal.windows()
    assert (statuses, len(windows)) == (["done"], 21)
    assert portal.files() == elsewhere.files() == []
    assert portal.api.get(portal.url("office/uploads/1/original/")).content == content
    assert all(key.startswith("portal/") for key in keys(s3))

    s3.bucket.Object(next(key for key in keys(s3) if "/result-" in key)).delete()
    assert "1 rebuilt, none missing" in elsewhere.run("verify --workers 1").stdout
    elsewhere.run("backup all.zip")
    assert portal.api.delete(portal.url("office/?confirm=office")).status_code == 204
    assert keys(s3) == []
    elsewhere.run("restore all.zip --study office")
    assert portal.windows() == windows

    without = Portal(portal.folder / "without", shared | {"STUDYPORTAL_STORAGE": ""})
    assert "needs the same STUDYPORTAL_STORAGE" in without.run("worker", status=2).stderr
    s3.kill()
    refused = portal.send(motion_csv(seed=2))
    assert (refused.status_code, "storage cannot be used" in refused.json()["detail"]) == (503, True)
    assert len(portal.uploads()) == 1
    elsewhere.stop()
