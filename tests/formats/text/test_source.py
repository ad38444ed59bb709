import bz2
import gc
import gzip
import hashlib
import io
import lzma
import os
import sys
import time
import zipfile

import pytest
from texts import CASES, SOLUTIONS, content, model_of, mps

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.solutions.files import solution_from_text
from milpround_cli.formats.text import source, streams
from milpround_cli.formats.text.source import Source

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stored.getvalue()


def zstd_with_checksum(data):
    return zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1})


PACKERS = [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0), zstd_with_checksum]
ZIPPERS = [lambda data: zipped({"a": data}), lambda data: zipped({"a.gz": gzip.compress(data)})]
SAVINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blanks": lambda text: ("\n" + text.replace("\n", " \t\n\n \n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "zstd": lambda text: zstd.compress(text.encode()[:50]) + zstd.compress(text.encode()[50:]),
    "pzstd": lambda text: b"\x50\x2a\x4d\x18\4\0\0\0size" + zstd.compress(text.encode()),
    "zip": lambda text: zipped({"a/": "", "a/b": text, "__MACOSX/a/._b": "\0", "a/.DS_Store": "\0"}),
    "zip with a note": lambda text: zipped({"README": "Hello", "a.LP.gz": gzip.compress(text.encode())}),
    "pasted": lambda text: text.replace(" ", "\u00a0").replace("\n", "\u200b\n").encode(),
    "pasted in latin-1": lambda text: text.replace(" ", "\u00a0").encode("latin-1"),
    "two streams": lambda text: gzip.compress(text.encode()[:50]) + gzip.compress(text.encode()[50:]) + b"\0\0",
}


def accented(name):
    return (SOLUTIONS / name).read_text().replace("depot", "dépôt")


@pytest.fixture(params=[3, streams.BLOCK_BYTES], ids=["tiny blocks", "whole"])
def blocks(request, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_BYTES", request.param)


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize("saving", SAVINGS)
def test_any_way_of_saving_reads_alike(saving):
    model = model_of(accented("model.mps"))
    for name in ("model.mps", "model.lp"):
        assert content(model_of(SAVINGS[saving](accented(name)))) == content(model)
    for name in sorted({path.name for path in SOLUTIONS.iterdir()} - {"model.mps", "model.lp"}):
        clean, saved = (
            solution_from_text(model, data) for data in (accented(name).encode(), SAVINGS[saving](accented(name)))
        )
        assert (saved.layout, saved.stated_objective) == (clean.layout, clean.stated_objective), name
        assert list(saved.values) == list(clean.values), name


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_line_numbers(line_end):
    with pytest.raises(InputError) as caught:
        model_of(mps(columns="\n* note\n x q 1").replace("\n", line_end))
    assert caught.value.line == 8


def test_the_extension_says_nothing(tmp_path):
    path = tmp_path / "MODEL.MPS.GZ"
    path.write_bytes((SOLUTIONS / "model.lp").read_bytes())
    assert len(read_model(path).column_names) == 5
    with pytest.raises(InputError, match="Minimize"):
        read_model(path, format="mps")


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (b"* a\n\n*b\nNAME\n", "mps"),
        (b"\\ a\nMAXIMISE\n", "lp"),
        (b'{"schema": 1}\n', "reports"),
        (b'{\n "SolutionInfo": {}}\n', "other"),
        (b"minutes 3\n", "other"),
        (b" \n\r\n", "empty"),
    ],
)
def test_kind_consumes_nothing(text, kind):
    opened = Source(text)
    assert opened.kind() == kind
    assert list(opened.lines()) == text.decode().splitlines()


def test_reports_keep_their_no_break_spaces():
    assert list(Source('{"path": "a\u00a0b"}'.encode()).lines()) == ['{"path": "a\u00a0b"}']


@pytest.mark.parametrize("pack", [gzip.compress, *ZIPPERS])
def test_hash_and_copy_are_of_the_stored_bytes(pack):
    data, copy = pack((CASES / "mps_crlf.mps").read_bytes()), io.BytesIO()
    opened = Source(data, copy_to=copy)
    read_model(opened)
    assert (opened.sha256(), copy.getvalue()) == (hashlib.sha256(data).hexdigest(), data)


@pytest.mark.parametrize("pack", PACKERS)
def test_damaged_archives(pack):
    data = pack(mps().encode())
    with pytest.raises(InputError, match="truncated"):
        model_of(data[:-3])
    with pytest.raises(InputError, match="damaged"):
        model_of(data[:-6] + bytes([data[-6] ^ 255]) + data[-5:])


@pytest.mark.parametrize("pack", PACKERS + ZIPPERS)
def test_the_size_limit_counts_unpacked_bytes(pack):
    data = pack(mps(rest="* filler\n" * 60_000).encode())
    with pytest.raises(InputError, match=r"limit of 100 KiB.*--max-size"):
        read_model(Source(data, max_bytes=100 << 10))
    assert list(read_model(Source(data, max_bytes=1 << 20)).column_names) == ["x"]


@pytest.mark.parametrize("pack", [gzip.compress, zstd.compress, *ZIPPERS])
def test_a_bomb_is_refused_long_before_the_size_limit(monkeypatch, pack):
    monkeypatch.setattr(source, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    data = pack(mps(rest="\n" * (2 << 20)).encode())
    with pytest.raises(InputError, match="500 times"):
        read_model(Source(data))
    assert list(read_model(Source(data, max_bytes=8 << 30)).column_names) == ["x"]


def test_the_line_limit(monkeypatch):
    monkeypatch.setattr(source, "MAX_LINE_BYTES", 1 << 20)
    with pytest.raises(InputError, match="line 7: this line is longer than the limit of 1 MiB"):
        model_of(mps(rest="*" * (2 << 20)))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"* only\n", "only comments"),
        (b"PK\x03\x04 and so on", "zip archive is damaged"),
        (zipped({"a": mps()})[:-30], "zip archive is damaged or truncated"),
        (zipped({"a": mps()}, zipfile.ZIP_STORED).replace(b"NAME t", b"NAME u"), "damaged.*CRC"),
        (zipped({"a": mps()}).replace(b"\x14\0\0\0\x08\0", b"\x14\0\1\0\x08\0"), "encrypted"),
        (zipped({"a": mps()}, zipfile.ZIP_BZIP2), "another compression"),
        (zipped({}), "holds no file"),
        (zipped({"a.lp": "", "b.mps": ""}), r"more than one file \('a.lp', 'b.mps'\)"),
        (zipped({"a.zip": zipped({"a": mps()})}), "inside another"),
        (zipped({"xl/workbook.xml": "", "xl/styles.xml": ""}), "save the sheet as CSV"),
        (b"NAME\nROWS\0\0\0", "line 2: this is not a text file"),
        ("NAME x\n".encode("utf-16")[:-1], "UTF-16"),
        (b"\n\x1b[2J<html>", r"line 2: this is not a model.*\\x1b"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_model(data, cause):
    with pytest.raises(InputError, match=cause):
        model_of(data)


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.mps: no such file"):
        read_model(tmp_path / "absent.mps")
    with pytest.raises(InputError, match="folder"):
        read_model(tmp_path)


def test_a_silent_pipe_does_not_outlast_the_deadline(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OutOfTimeError):
        read_model(tmp_path / "pipe", deadline=Deadline.after(0.1))


def test_lines_arrive_before_the_pipe_closes():
    reading, writing = os.pipe()
    os.write(writing, b'{"schema": 1}\n')
    with Source(f"/dev/fd/{reading}", deadline=Deadline(end=time.monotonic() + 30)) as opened:
        assert (opened.kind(), next(opened.lines())) == ("reports", '{"schema": 1}')
    os.close(reading)
    os.close(writing)


def test_a_solution_text_is_let_go_without_a_garbage_collection():
    # Each better point is read back from its text, which is tens of megabytes on a large model.
    model, text = read_model(SOLUTIONS / "model.mps"), (SOLUTIONS / "cbc.sol").read_bytes()
    holders = sys.getrefcount(text)
    gc.disable()
    try:
        solution_from_text(model, text)
        assert sys.getrefcount(text) == holders
    finally:
        gc.enable()
