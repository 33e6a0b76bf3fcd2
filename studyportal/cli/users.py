"""`studyportal adduser` and `studyportal token`."""

import secrets
import sys

import click
from django.contrib.auth.password_validation import validate_password
from django.db import transaction

from processing.errors import InputError
from studyportal.cli.portal import portal, study_named


@click.command()
@click.argument("name")
@click.option("--study", "slug", metavar="SLUG")
@click.option("--role", type=click.Choice(["owner", "coordinator", "investigator"]))
@click.option("--admin", is_flag=True, help="An admin sees every study.")
@click.option("--password-stdin", is_flag=True, help="Otherwise a new account gets a generated password.")
@click.option("--reset-two-factor", is_flag=True, help="Remove its second factor, sessions and tokens.")
def adduser(
    name: str, slug: str | None, role: str | None, admin: bool, password_stdin: bool, reset_two_factor: bool
) -> None:
    """Add an account, or a role or a new password to one."""
    if bool(slug) != bool(role):
        raise InputError("Give --study and --role together.")
    password = sys.stdin.readline().rstrip("\r\n") if password_stdin else secrets.token_urlsafe(12)
    with portal(), transaction.atomic():
        from studyportal.accounts.models import ResetLink, User
        from studyportal.studies import credentials, members
        from studyportal.studies.models import Event

        study = study_named(slug) if slug else None
        known = User.objects.select_for_update(no_key=True).filter(username__iexact=name).first()
        if reset_two_factor and not known:
            raise InputError(f"There is no account “{name}”, so nothing was reset. Check the name.")
        user = known or User(username=name)
        lines = [f"{'Kept' if known else 'Added'} the account {user.username}."]
        if password_stdin or not known:
            validate_password(password, user)
            user.set_password(password)
        promoted = admin and not user.is_superuser
        user.is_superuser |= admin
        user.full_clean()
        user.save()
        if not known:
            Event.record(None, None, "created", user)
        elif password_stdin:
            credentials.note_change(user, None, "changed", ResetLink.Kind.PASSWORD)
        if promoted:
            Event.record(None, None, "changed", user, "made an admin")
        if reset_two_factor:
            credentials.reset_second_factor(user, None)
            lines.append("It has no second factor now, and its sessions and tokens have ended.")
        if study and role:
            members.set_role(study, user, role, None)
            lines.append(f"Its role in {slug} is {role}.")
        if not user.is_active:
            lines.append("It is deactivated. An admin can reactivate it on the Accounts page.")
        if password_stdin or not known:
            lines.append("Its password is set." if password_stdin else f"Password: {password}")
    click.echo("\n".join(lines))


@click.command()
@click.argument("name")
def token(name: str) -> None:
    """Print a new API token. It is not shown again, and opens no study that requires two-factor sign-in."""
    with portal():
        from studyportal.accounts.models import User
        from studyportal.studies import credentials

        if not (user := User.objects.filter(username__iexact=name).first()):
            raise InputError(f"There is no account “{name}”. Add it with studyportal adduser.")
        if not user.is_active:
            raise InputError(f"{user} is deactivated. An admin can reactivate it on the Accounts page.")
        click.echo(credentials.make_token(user, None, "From the command line"))
