from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark_version_1(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Every reference that is stored so far was made by version 1, which counted no intervals."""
    joins = apps.get_model("analysis", "Join").objects.using(schema_editor.connection.alias)
    joins.exclude(reference_file="").update(reference_version=1)


class Migration(migrations.Migration):
    dependencies = [
        ("analysis", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="join",
            name="dropped_intervals",
            field=models.PositiveIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="join",
            name="intervals",
            field=models.PositiveIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="join",
            name="reference_upgrade_asked",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="join",
            name="reference_version",
            field=models.PositiveIntegerField(blank=True, null=True),
        ),
        migrations.RunPython(mark_version_1, migrations.RunPython.noop),
    ]
