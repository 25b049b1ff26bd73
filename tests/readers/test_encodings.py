"""Decoding, above all of tiny files, on which detectors often guess wrong."""

import pytest

from durrer.readers.formats import text
from durrer.readers.log import Log

ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
TEXTS = ["âge;décès\n0;1\n", "age,qx\n0,1", "region,age\r\nZürich,0\r\n", "-+" * 60 + "\nage|deaths\n0|1\n"]
TEXTS += ["region,age,deaths\n\x1b[31mBern\x1b[0m,0,1\nBasel,0,2\n"]


def decoded(folder, content):
    (folder / "file").write_bytes(content)
    return text.as_utf8(folder / "file", None, folder, Log("file"))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("content", TEXTS)
def test_a_tiny_file(tmp_path, content, encoding):
    assert decoded(tmp_path, content.encode(encoding)).whole() == content


@pytest.mark.parametrize("first", ["Bern", "Genève"])
def test_windows_1252_in_the_last_line_only(tmp_path, monkeypatch, first):
    monkeypatch.setattr(text, "CHUNK", 1001)
    head = f"{first},1\n" * 2000
    assert decoded(tmp_path, head.encode() + "Zürich,2\n".encode("cp1252")).whole() == head + "Zürich,2\n"


def test_valid_utf8_is_not_copied(tmp_path):
    assert decoded(tmp_path, "Łódź,1\n".encode()).path == tmp_path / "file"


@pytest.mark.parametrize(
    "content", ["age,deaths\n" + "10,1\n" * 5 + "\0\0", "\0" * 40 + "age,deaths\n" + "10,1\n" * 500]
)
def test_padding_with_zero_bytes_is_not_taken_for_utf16(tmp_path, content):
    assert decoded(tmp_path, content.encode()).whole() == content
