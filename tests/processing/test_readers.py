import errno
import gzip
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.errors import InputError
from processing.readers.formats import table
from processing.streams import Kind, Role
from tests.simulated import START
from tests.tables import CLEAN, LINES, TIMES, VALUES, read, text

SAME = {
    "gzipped": gzip.compress(CLEAN.encode()),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "title and empty rows": ("Büro 2\n\n" + CLEAN + "\n\n").encode("cp1252"),
    "quoted": "".join('"' + line.strip().replace(",", '","') + '"\n' for line in LINES),
    "padded": text(header="Time,AX,AY,AZ").replace(",", ", "),
    "trailing commas": LINES[0] + "".join(LINES[1:]).replace("\n", ",\n"),
    "other column order": text(values=VALUES[:, ::-1], header="time,az,ay,ax"),
    "two files joined": "".join([*LINES[:700], LINES[0], *LINES[700:]]),
    "spaces": CLEAN.replace(",", "   "),
    "a row of units": LINES[0] + "s,m/s^2,m/s^2,m/s^2\n" + "".join(LINES[1:]),
    "no last line end": CLEAN.strip(),
    "ISO times": text([datetime.fromtimestamp(t, ZoneInfo("Asia/Kolkata")).isoformat() for t in TIMES]),
}


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(errno.EIO, "Input/output error"), OSError), (MemoryError(), InputError)]
)
def test_a_fault_of_the_machine_is_not_taken_for_the_end_of_a_damaged_file(monkeypatch, fault, raised):
    read_channels = table.read_channels

    def failing(*args):
        yield from read_channels(*args)
        raise fault

    monkeypatch.setattr(table, "read_channels", failing)
    with pytest.raises(raised):
        read(CLEAN)


@pytest.mark.parametrize("form", SAME)
def test_however_a_file_is_saved_it_reads_the_same(form):
    stream, warnings = read(SAME[form])
    assert stream.time_s == pytest.approx(TIMES, abs=1e-5, rel=0)
    assert stream.values == pytest.approx(VALUES)
    assert not warnings


def test_a_file_of_many_blocks_loses_no_row():
    times = START + np.arange(150_000) / 50
    stream, warnings = read(text([f"{time:.2f}" for time in times], np.tile(VALUES, (100, 1))))
    assert (len(stream), warnings) == (150_000, "")


@pytest.mark.parametrize(
    ("content", "hints", "said"),
    [
        (text((TIMES * 1000).round().astype(int)), {}, "Unix milliseconds"),
        (text(np.arange(1500) / 50), {"start": "2024-03-18T09:00:00Z"}, "seconds since"),
        (
            text(np.arange(1500) / 50),
            {"start": "2024-03-18 10:00", "timezone": "Europe/Berlin"},
            "seconds since",
        ),
    ],
    ids=["milliseconds", "start", "local start"],
)
def test_other_clocks_are_read_and_named(content, hints, said):
    stream, warnings = read(content, **hints)
    assert stream.time_s == pytest.approx(TIMES, abs=1e-5, rel=0)
    assert said in warnings


def test_local_times_run_on_when_the_clocks_go_back():
    times = TIMES - START + 1729990785
    stamps = [datetime.fromtimestamp(time, ZoneInfo("Europe/Berlin")).strftime("%F %T.%f") for time in times]
    assert read(text(stamps), timezone="Europe/Berlin")[0].time_s == pytest.approx(times, abs=1e-5, rel=0)


@pytest.mark.parametrize(
    ("line", "why"),
    [
        (f"{TIMES[9]},,NaN,\n", "no number in ax/ay/az"),
        (f"{TIMES[9]},1,x,inf\n", "no number in ax/ay/az"),
        (f'{TIMES[9]},"1,2\n', "no number in ax/ay/az"),
        (f"{TIMES[9]},0,1,0,2,9,8\n", "more cells than the header"),
        ("0,0.1,0.2,9.8\n", "no time"),
        (LINES[9], "the same time"),
    ],
)
def test_a_bad_row_is_left_out_and_counted(line, why):
    stream, warnings = read("".join([*LINES[:10], line, *LINES[11:]]))
    assert stream.values == pytest.approx(np.delete(VALUES, 9, axis=0))
    assert warnings.startswith(f"1 row left out: {why}")


def test_a_cut_gzip_gives_its_beginning():
    stream, warnings = read(gzip.compress(CLEAN.encode())[:-2000])
    assert len(stream) > 1000
    assert stream.values[:1000] == pytest.approx(VALUES[:1000])
    assert "cut off" in warnings


REFUSED = {
    "is empty": b"",
    "no data rows": LINES[0],
    "it begins “Dear all”": "Dear all\nHere is the file.\n",
    "it has 1 name, 2 score": "name,score\nalpha,3\n",
    "counts per epoch": text(START + 60 * np.arange(9), VALUES.round(), "timestamp,axis1,axis2,axis3"),
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0",
    "damaged gzip": b"\x1f\x8b" + bytes(40),
    "at 5 Hz": "".join([LINES[0], *LINES[1::10]]),
    "unknown start": text(np.arange(1500) / 50),
    "no zone": text([f"2024-03-18 09:00:{n / 50:05.2f}" for n in range(1500)]),
    "times such as “noon”": text(["noon"] * 1500),
    "nothing but zeros": text(values=0 * VALUES),
    "at 0 Hz": text([START] * 1500),
    "two columns named ax": text(values=VALUES[:, [0, 1, 2, 0]], header="time,ax,ay,az,ax"),
    "more than 60 days": text(START + np.arange(1500) / 50 + 70 * 86400 * (np.arange(1500) >= 750)),
    "Change its role to reference": f"time,rr_ms\n{START},800\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(cause):
    with pytest.raises(InputError, match=rf"^P07\.csv .*{cause}"):
        read(REFUSED[cause])


def test_intervals_that_no_heart_has_are_refused_not_taken_as_no_reference():
    with pytest.raises(InputError, match="Check the units"):
        read(f"time,rr_ms\n{START},80\n{START + 1},90\n", Role.REFERENCE)


def test_heart_rates_with_no_confidence_are_trusted():
    stream, _ = read(f"time,hr_bpm\n{START},61\n", Role.REFERENCE, Kind.HEART_RATE)
    assert stream.values.tolist() == [[61, 100]]


def test_an_empty_confidence_is_like_none():
    content = f"time,hr_bpm,confidence\n{START},61,\n{START + 1},62,70\n"
    stream, warnings = read(content, Role.REFERENCE, Kind.HEART_RATE)
    assert stream.values.tolist() == [[61, 100], [62, 70]]
    assert warnings == "Where confidence is empty, it was taken to be 100."


def test_a_start_in_the_wrong_century_is_blamed_and_not_the_file():
    with pytest.raises(InputError, match=r"^The start “0024-03-18T09:00Z” is not between"):
        read(text(np.arange(1500) / 50), start="0024-03-18T09:00Z")


def test_what_the_role_leaves_unused_is_pointed_out():
    content = text(values=np.c_[VALUES, [70] * 1500], header="time,ax,ay,az,hr_bpm")
    assert "also holds heart_rate" in read(content)[1]
    assert len(read(content, Role.BOTH, Kind.HEART_RATE)[0]) == 1500


@given(st.sampled_from(sorted(SAME)), st.integers(0, 3000), st.integers(0, 60_000), st.binary(max_size=40))
def test_any_damage_gives_a_result_or_a_refusal(form, position, lost, noise):
    content = SAME[form] if isinstance(SAME[form], bytes) else SAME[form].encode()
    try:
        stream, _ = read(content[:position] + noise + content[position + lost :])
    except InputError as error:
        sound = str(error).startswith("P07.csv ")
    else:
        sound = np.isfinite(stream.values).all() and (np.diff(stream.time_s) > 0).all()
    assert sound
