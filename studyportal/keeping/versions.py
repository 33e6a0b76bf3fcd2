"""Which release a database is of."""

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor

from processing.errors import InputError


def is_behind(database: BaseDatabaseWrapper, name: str) -> bool:
    """Whether it lacks migrations. One of a later release is refused, since this one could spoil it."""
    executor = MigrationExecutor(database)
    loader = executor.loader
    own = {app for app in loader.migrated_apps if "studyportal" in str(loader.migrations_module(app)[0])}
    if any(key[0] in own and key not in loader.disk_migrations for key in loader.applied_migrations):
        raise InputError(f"{name} was written by a later release. Upgrade Study Portal.")
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))
