import hashlib
import secrets
from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from typing import Any, Self

from allauth.mfa.models import Authenticator
from django.contrib.auth.models import AbstractUser
from django.db import OperationalError, models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.crypto import salted_hmac


class User(AbstractUser):
    """An admin (`is_superuser`) has an owner's rights in every study."""

    session_epoch = models.PositiveIntegerField(default=0, editable=False)  # raising it ends all sessions

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="one_account_a_name",
                violation_error_message="That username is taken.",
            )
        ]

    @cached_property
    def second_factor(self) -> int | None:
        """The number of its authenticator app. Read once, so a request acts on what its session proved."""
        apps = Authenticator.objects.filter(user=self, type=Authenticator.Type.TOTP)
        return apps.values_list("pk", flat=True).first()

    def get_session_auth_hash(self) -> str:
        """A session ends when the second factor changes. So one that lives has passed it, if there is one."""
        state = f"{self.password} {self.session_epoch} {self.second_factor}"
        return salted_hmac("studyportal.session", state, algorithm="sha256").hexdigest()


class Secret(models.Model):
    """Shown once, and stored as its hash."""

    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True

    @classmethod
    def issue(cls, **fields: Any) -> str:
        return cls(**fields).save_with_secret()

    @classmethod
    def matching(cls, secret: str) -> models.QuerySet[Self]:
        return cls._default_manager.filter(digest=_digest(secret))

    def save_with_secret(self) -> str:
        secret = secrets.token_hex(24)
        self.digest = _digest(secret)
        self.save()
        return secret


class Token(Secret):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=60)
    read_only = models.BooleanField(default=False)
    expires_at = models.DateTimeField(null=True)
    last_used_at = models.DateTimeField(null=True)
    # The one that its maker had passed. Not a foreign key, since allauth's tables are made after these.
    second_factor = models.BigIntegerField(null=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"a token of {self.user}"

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def passed_second_factor(self) -> bool:
        return self.second_factor is not None and self.second_factor == self.user.second_factor

    def note_use(self) -> None:
        """To the minute, so that a script that reads does not queue behind those that write."""
        now = timezone.now()
        if not self.last_used_at or now - self.last_used_at > timedelta(minutes=1):
            with suppress(OperationalError):  # on a full disk, reading still works
                Token.objects.filter(pk=self.pk).update(last_used_at=now)


class SetupLink(Secret):
    """Makes the first admin, once."""

    def __str__(self) -> str:
        return "the link that makes the admin"


class ResetLink(Secret):
    class Kind(models.TextChoices):
        PASSWORD = "password"
        SECOND_FACTOR = "second_factor"

    user = models.ForeignKey(User, models.CASCADE, related_name="reset_links")
    issuer = models.ForeignKey(User, models.CASCADE, related_name="issued_reset_links")
    kind = models.CharField(max_length=16, choices=Kind)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"a reset link for {self.user}"


class CacheEntry(models.Model):
    """The table of Django's database cache, as a model so that `migrate` makes it."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.cache_key


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
