import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from onoma_importers.base import SourceError
from onoma_importers.readers import files
from onoma_importers.readers.files import open_files
from onoma_importers.readers.text import text_lines

TEXT = "".join(f"{number}\tZürich\n" for number in range(20_000))
DATA = TEXT.encode()


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("places.txt", data)
        archive.writestr("__MACOSX/._places.txt", b"clutter")
    return buffer.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        member = tarfile.TarInfo("./places.txt")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


PACKED = {
    "gz of many members": gzip.compress(DATA[:2]) + gzip.compress(DATA[2:]),
    "bz2 of many streams": bz2.compress(DATA[:99]) + bz2.compress(DATA[99:]),
    "xz": lzma.compress(DATA),
    "zip": zipped(DATA),
    "tar": tarred(DATA),
    "tar.gz": gzip.compress(tarred(DATA)),
    "zip in tar": tarred(zipped(DATA)),
}
ENCODED = {
    "mark": TEXT.encode("utf-8-sig"),
    "CRLF": DATA.replace(b"\n", b"\r\n"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
}


def read(tmp_path, data):
    (tmp_path / "input").write_bytes(data)
    return "".join(line for file in open_files([tmp_path]) for line in text_lines(file))


@pytest.mark.parametrize("form", PACKED | ENCODED)
def test_a_file_is_told_by_its_content(tmp_path, form):
    assert read(tmp_path, (PACKED | ENCODED)[form]) == TEXT


@pytest.mark.parametrize("form", PACKED)
def test_a_file_that_is_cut_short_is_an_error_that_names_it(tmp_path, form):
    with pytest.raises(SourceError, match=r"input.*(cut short|end of data)"):
        read(tmp_path, PACKED[form][: len(PACKED[form]) // 2])


def test_a_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "EXPANSION_GRACE_BYTES", 0)
    with pytest.raises(SourceError, match="times its size"):
        read(tmp_path, gzip.compress(b"\n" * 2**22))


def test_an_endless_line_is_refused(tmp_path):
    with pytest.raises(SourceError, match="line 2: longer than 64 MiB"):
        read(tmp_path, b"first\n" + b"x" * (files.MAX_LINE_BYTES + 1))


def test_endless_packing_is_refused(tmp_path):
    data = DATA
    for _ in range(6):
        data = gzip.compress(data)
    with pytest.raises(SourceError, match="levels deep"):
        read(tmp_path, data)
