import os

import pytest

from balldesign import InputError
from balldesign.reports.files import require_writable, write_atomically


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def chunks():
        yield b"new"
        raise KeyboardInterrupt

    (tmp_path / "sheet.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "sheet.csv", chunks())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("sheet.csv", "old")]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_protected_file_is_recognised_under_another_name(tmp_path, link):
    (tmp_path / "kept.csv").write_text("runs")
    link(tmp_path / "kept.csv", tmp_path / "other.csv")
    with pytest.raises(InputError, match="would overwrite"):
        require_writable(tmp_path / "other.csv", [tmp_path / "kept.csv"])
