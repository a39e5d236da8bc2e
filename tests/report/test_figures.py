import pytest

from invmine import InputError
from invmine.instances.panels import Panel
from invmine.report.curves import plot_panels
from invmine.report.figures import drawing


def test_labels_stay_text_and_a_figure_repeats(tmp_path):
    panel = Panel("$5 to $\\oops <b>", "x", "y", {"牛乳": [(1, 1), (2, 1000)]}, log_y=True)
    for name in ("one.svg", "two.svg"):
        plot_panels([panel], tmp_path / name)
    text = (tmp_path / "one.svg").read_text()
    assert "$5 to $\\oops &lt;b&gt;" in text
    assert ">1,000<" in text
    assert "mathdefault" not in text
    assert text == (tmp_path / "two.svg").read_text()


def test_a_failed_drawing_leaves_no_file(tmp_path):
    with pytest.raises(ZeroDivisionError), drawing(tmp_path / "plot.png"):
        raise ZeroDivisionError
    with pytest.raises(InputError, match=r"\.svg"), drawing(tmp_path / "plot.gif"):
        pass
    assert not list(tmp_path.iterdir())
