"""Finding lost files, and rebuilding them."""

from pathlib import Path

import pyarrow.parquet as pq
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from processing.errors import InputError
from studyportal.analysis.models import Result
from studyportal.keeping.checking import faults_among, strays_of, unknown_folders
from studyportal.keeping.rebuilding import is_settled, rebuild
from studyportal.keeping.tables import FILES, stored_files
from studyportal.uploads.models import Segment, Upload
from tests.portal.conftest import PAGES, work_here
from tests.portal.everything import fill
from tests.simulated import motion_csv

DERIVED = [(model, field) for model, fields in FILES.items() for field in fields if model is not Upload]


def path_of(file):
    return Path(default_storage.path(file.name))


def flip_a_bit(path):
    """In the data of its first page, where nothing but a checksum can tell."""
    column = pq.read_metadata(path).row_group(0).column(0)
    content = bytearray(path.read_bytes())
    content[4 + column.total_compressed_size - 3] ^= 1
    path.write_bytes(content)


def verify(study):
    """The files that were lost, and those that still are."""
    lost = [fault.file for fault in faults_among(stored_files(study))]
    rebuild(study, lost)
    work_here()
    assert (is_settled(study), strays_of(study)) == (True, [])
    return lost, [fault.file for fault in faults_among(stored_files(study))]


@pytest.mark.any_database
def test_each_derived_file_and_all_of_them_come_back_with_the_same_windows(owner, study, caplog):
    fill(owner)

    def shown():
        windows = [owner.windows(rejected=True, method=name) for name in ("workplace", "tracker", "comprate")]
        return windows, owner.get("uploads/"), owner.get("tables/variability/")

    before = shown()
    for number, kinds in enumerate([*([kind] for kind in DERIVED), DERIVED]):
        files = [file for file in stored_files(study) if (file.model, file.field) in kinds]
        for file in (files := files if len(kinds) > 1 else files[-1:]):
            (flip_a_bit, Path.unlink)[number % 2](path_of(file))
        assert verify(study) == (files, [])
        assert shown() == before, kinds
    assert caplog.records == []


def test_a_day_whose_samples_are_gone_for_good_keeps_its_results_until_the_file_is_sent_again(
    coordinator, study, filled
):
    windows = coordinator.windows()
    original, segment = (next(f for f in stored_files(study) if f.model is m) for m in (Upload, Segment))
    path_of(original).write_bytes(b"rot")
    path_of(segment).unlink()
    assert (verify(study), coordinator.windows()) == (([original, segment], [original, segment]), windows)
    assert coordinator.upload(motion_csv(), "buds.csv", device="Buds").status_code == 200
    assert (verify(study), coordinator.windows()) == (([segment], []), windows)


@pytest.mark.parametrize("lose", [Path.unlink, flip_a_bit])
def test_a_page_that_needs_a_lost_file_names_the_remedy(owner, filled, lose):
    result = Result.objects.get()
    lose(Path(default_storage.path(result.file)))
    owner.browser.raise_request_exception = False
    page = owner.browser.get(f"{PAGES}days/{result.day_id}/", headers={"Accept": "text/html"})
    assert (page.status_code, "run studyportal verify" in page.text) == (500, True)


def test_a_file_that_a_job_may_be_about_to_name_is_no_stray(study, filled):
    name = default_storage.save(f"{study.folder}/days/x/run-1.parquet", ContentFile(b""))
    default_storage.save("elsewhere/uploads/x/original-1", ContentFile(b""))
    assert (strays_of(study), unknown_folders()) == ([name], ["elsewhere"])
    Upload.objects.update(state="processing")
    assert strays_of(study) == []


def test_a_file_of_a_later_release_is_refused_and_not_taken_for_damaged(study, filled):
    path = default_storage.path(Result.objects.get().file)
    table = pq.read_table(path)
    assert table.schema.metadata[b"studyportal_format"] == b"1"
    pq.write_table(table.replace_schema_metadata({"studyportal_format": "2"}), path)
    with pytest.raises(InputError, match="format 2, of a later release"):
        faults_among(stored_files(study))
