import re
from pathlib import Path

import pytest

from edgetrack import EdgetrackError
from edgetrack.settings import load_settings
from edgetrack.settings.files import settings_text

GOLDEN = Path(__file__).parent / "golden" / "settings-v1.toml"
CLEAN = GOLDEN.read_text()
VALUES = {
    "source.pixel_format": "Y16",
    "source.rate_hz": 12.5,
    "source.realtime": True,
    "source.size": "640x512",
    "tracker.confirm": 4,
}


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "s.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_settings(config=tmp_path / "s.toml")

    return load


def test_version_1_is_read_and_written_as_it_always_was():
    assert load_settings(config=GOLDEN) == load_settings("ir", overrides=VALUES)
    assert settings_text("ir", VALUES) == CLEAN


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": ("# Tromsø, 20 °C\n" + CLEAN).encode("cp1252"),
    "shift-jis": ("# 設定表\n" + CLEAN).encode("cp932"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(" ", "\t"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "upper case": CLEAN.upper().replace("0X5", "0x5"),
    "decimal comma": CLEAN.replace("12.5", "12,5  # half rate"),
    "no quotes": CLEAN.replace('"', ""),
    "curly quotes": re.sub('"(.*)"', "\u201c\\1\u201d", CLEAN),
    "numbers as text": re.sub(r"= ([\d.]+)", r'= "\1"', CLEAN),
    "semicolons": re.sub("(=.*)", r"\1;", CLEAN) + "; a remark\n",
    "title": "Harbour camera\n\n" + CLEAN,
    "code fence": f"```toml\n{CLEAN}```\n",
    "no sections": re.sub(r"\[.*", "", CLEAN),
}


@pytest.mark.parametrize("name", SAME)
def test_reads_like_the_clean_file(load, name):
    assert load(SAME[name]) == load_settings(config=GOLDEN)


def test_a_windows_path_keeps_its_backslashes(load):
    assert load('size = "C:\\Users\\me"').source.size == "C:\\Users\\me"


REFUSED = {
    "settings version 2": CLEAN.replace("version = 1", "version = 2"),
    "line 11": CLEAN.replace("confirm = 4", "confirm 4"),
    "line 6": CLEAN.replace("12.5", ""),
    "rate_hz is '1,500'": CLEAN.replace("12.5", "1,500"),
    "confirm is set twice": CLEAN + "CONFIRM = 5\n",
    "over 1 MiB": CLEAN + "#" * (1 << 20),
    "nests too deeply": "a = " + "[" * 5000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_cause(load, message):
    with pytest.raises(EdgetrackError, match=message):
        load(REFUSED[message])
