from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager

import mipgap

# Matplotlib ships this font, which has a letter that its usual one lacks.
STIX = Path(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
LETTER = "\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}"


@pytest.mark.parametrize("installed", [True, False])
def test_a_name_is_drawn_with_a_font_that_has_it_or_warned_of(
    monkeypatch, caplog, tmp_path, installed
):
    (broken := tmp_path / "broken.ttf").write_text("no font")
    fonts = [str(broken), *[str(STIX)] * installed]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    figure = mipgap.solve(mipgap.GAP([[1]], capacity=1, agents=[LETTER]), "mip").plot()
    assert (b"STIXGeneral" in figure.encoded("svg")) == installed
    assert caplog.text.count(f'No installed font has "{LETTER}"') == (not installed)
