"""Writes this release's fixture: a data folder, a backup of it, and what it exports.

    python -m tests.releases.write

Run it once for each release that changes what is stored. A fixture that is committed is never written again.
"""

import json
import os
import tarfile
from importlib.metadata import version
from pathlib import Path

import django


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.conf import global_settings, settings
    from django.core.management import call_command
    from django.db import connection
    from django.test.utils import setup_test_environment

    from studyportal.keeping.backup import back_up
    from studyportal.studies.models import Study
    from tests.exports import exports
    from tests.portal.conftest import API, Person
    from tests.portal.everything import fill

    setup_test_environment()
    settings.PASSWORD_HASHERS = global_settings.PASSWORD_HASHERS
    call_command("migrate", verbosity=0)
    owner = Person("owner", Study.objects.create(name="Office", slug="office", timezone="Europe/Berlin"))
    facts = {"authenticator": fill(owner), "token": owner.token}
    facts["exports"] = {
        name: content.decode()
        for name, content in exports(lambda route: owner.api.get(API + route).getvalue()).items()
        if not name.endswith((".parquet", "dictionary.csv"))
    }
    (settings.HOME / "facts.json").write_text(json.dumps(facts))
    with (settings.HOME / "backup.zip").open("wb") as target:
        back_up(target, None)
    connection.close()
    with tarfile.open(Path(__file__).with_name(f"{version('studyportal')}.tar.xz"), "x:xz") as fixture:
        for name in ("portal.sqlite3", "secret-key", "files"):
            fixture.add(settings.HOME / name, f"home/{name}")
        for name in ("facts.json", "backup.zip"):
            fixture.add(settings.HOME / name, name)


if __name__ == "__main__":
    main()
