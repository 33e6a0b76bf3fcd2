"""`studyportal serve`."""

import logging
import signal
import sys
import threading

import click
from django.conf import settings
from django.urls import reverse

from studyportal.cli.portal import portal, workers_option
from studyportal.cli.web_server import web_server
from studyportal.home import kept_secret

logger = logging.getLogger(__name__)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", default=8000, show_default=True, type=click.IntRange(1, 65535))
@click.option("--demo", is_flag=True, help="Add a simulated study, and an account that owns it.")
@workers_option
def serve(host: str, port: int, demo: bool, workers: int) -> None:
    """Run the portal, and its workers if there is no broker."""
    with portal():
        from studyportal.accounts.setup import new_setup_secret
        from studyportal.analysis.status import storage_fault
        from studyportal.analysis.supervisor import supervised_workers

        if host not in settings.ALLOWED_HOSTS and not settings.PUBLIC_URL:
            settings.ALLOWED_HOSTS = ["*"]  # opened to a network, under names that were not given
        server = web_server(host, port)
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
        address = settings.PUBLIC_URL or f"http://{shown}:{port}"
        lines = [f"Study Portal is at {address}/", f"Its data is in {settings.HOME}"]
        if fault := storage_fault():
            lines.append(f"Warning: {fault}")
        if demo:
            lines += _start_demo()
        if secret := new_setup_secret():
            path = reverse("setup", args=[secret])
            lines.append(f"Make the admin account with this single-use link: {address}{path}")
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        with supervised_workers(0 if settings.SHARED_BROKER else workers):
            click.echo("\n".join([*lines, "Stop it with Ctrl-C."]))
            server.run()


def _start_demo() -> list[str]:
    from studyportal.accounts.models import User
    from studyportal.analysis.demo import demo_study, fill_demo
    from studyportal.studies.access import Role

    if not (study := demo_study()):
        return []
    password = kept_secret(settings.HOME / "demo-password", 12)
    user = User.objects.filter(username="demo").first() or User.objects.create_user("demo", password=password)
    if not study.memberships.exists():
        study.memberships.create(user=user, role=Role.OWNER)

    def fill() -> None:
        try:
            fill_demo(study)
        except Exception as error:  # most likely, it was deleted meanwhile
            logger.warning("The demo study was not filled: %s", error)

    threading.Thread(target=fill, daemon=True).start()
    shown = password if user.check_password(password) else "(the one that you set)"
    return [
        "Sign in to the simulated demo study, which fills in within two minutes:",
        "  Username: demo",
        f"  Password: {shown}",
    ]
