"""When a study's models must be trained anew, and when they must go. Call these with the study locked."""

from django.db.models import QuerySet

from processing.methods import METHODS
from studyportal.analysis.filing import outdate
from studyportal.analysis.models import Join, LearnedModel, Prediction, Run, Training
from studyportal.analysis.planning import digest_of
from studyportal.jobs import ACTIVE, REQUEUED
from studyportal.storage import delete_on_commit
from studyportal.studies.models import Day, Exclusion, Study


def learning_methods(study: Study) -> list[str]:
    return [name for name in study.methods if METHODS[name].learning]


def featured_runs(study: Study) -> QuerySet[Run]:
    """Those behind the present results."""
    return Run.objects.filter(
        day__participant__study=study, method__in=learning_methods(study), results__isnull=False
    )


def review_training(study: Study) -> bool:
    """Queues the training if what it learns from has changed. Whether it is still to finish."""
    if not learning_methods(study):
        if Training.objects.filter(study=study).delete()[0]:
            forget(study.learned_models.all())
        return False
    sources = (
        featured_runs(study).values_list("file", flat=True),
        Join.objects.filter(day__participant__study=study).values_list("reference_file", flat=True),
        Exclusion.objects.filter(participant__study=study).values_list("pk", flat=True),
    )
    digest = digest_of([sorted(rows) for rows in sources])
    training, _ = Training.objects.get_or_create(study=study, defaults={"digest": digest})
    return bool(
        Training.objects.filter(study=study).exclude(digest=digest).update(**REQUEUED, digest=digest)
        or training.state in ACTIVE
    )


def forget(models: QuerySet[LearnedModel]) -> None:
    """With what they predicted."""
    drop(Prediction.objects.filter(model__in=models))
    delete_on_commit(*models.values_list("file", flat=True))
    models.delete()


def drop(predictions: QuerySet[Prediction]) -> None:
    outdate(Day.objects.filter(runs__prediction__in=predictions))
    delete_on_commit(*predictions.values_list("file", flat=True))
    predictions.delete()
