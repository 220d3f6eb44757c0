import io

import pytest
from matplotlib.figure import Figure

from tempoexpress.errors import TempoExpressWarning
from tempoexpress.io.fonts import drawable


@pytest.mark.filterwarnings("error")  # matplotlib warns of each glyph that it draws as a box
@pytest.mark.parametrize("title", ["Für Élise", "枯葉のテーマ", "Étude 夜 Ночь"])
def test_a_title_is_drawn_without_boxes(title):
    text, families = drawable(title)
    figure = Figure((2, 1))
    figure.suptitle(text, family=families)
    figure.savefig(io.BytesIO(), format="png")
    assert text == title


def test_a_character_that_no_font_has_is_replaced_with_a_warning(monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    with pytest.warns(TempoExpressWarning, match="no installed font has “밤”"):
        assert drawable("a 밤")[0] == "a ?"
