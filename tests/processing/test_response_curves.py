import numpy as np
import pytest

from spn1.errors import Spn1Error
from spn1.processing.response_curves import junctions, response


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "curves.csv").write_text(text)
        return str(tmp_path / "curves.csv")

    return write


def test_micrometres_in_any_order_with_holes(file):
    name = file("wavelength,a,b\n0.8,0.4,\n0.4,-0.1,\n0.6,,0.5\n0.5,0.1,0.3\n9.9,,\n")
    a, b = response(name + ":a"), response(name + ":b")
    assert list(a.wavelengths) == [400, 500, 600, 800, 9900]
    np.testing.assert_allclose(
        [a.values[0], b.values[0]], [[0, 0.1, 0.2, 0.4, 0], [0, 0.3, 0.5, 0, 0]]
    )
    assert response(file("nm,a\n100,1\n20000,3\n")).values.tolist() == [[1, 3]]


@pytest.mark.parametrize(("top", "expected"), [(1.5, 1.5), (1.6, 0.016), (110, 1.1)])
def test_quantum_efficiencies_as_fractions_or_percent(file, top, expected):
    assert junctions(file(f"nm,top\n400,0\n500,{top}\n")).values[0, 1] == pytest.approx(expected)


def columns(count):
    return (
        "nm"
        + "".join(f",j{i}" for i in range(count))
        + "".join(f"\n{nm}" + ",1" * count for nm in (400, 500))
    )


def test_nine_junctions_at_most(file):
    assert len(junctions(file(columns(9))).values) == 9
    for text in (columns(10), "nm,a\n400,1\n500,111\n"):
        with pytest.raises(Spn1Error, match="up to nine"):
            junctions(file(text))


@pytest.mark.parametrize(
    ("text", "ending", "words"),
    [
        (columns(2), "", "several curves"),
        (columns(2), ":j7", "no curve 'j7'"),
        (columns(1), ".missing", "neither a file"),
        ("nm,a\n400,1\n", "", "wavelengths in nm"),
        ("nm,a\n99,1\n400,1\n", "", "wavelengths in nm"),
        ("nm,a\n1,1\n10,1\n", "", "wavelengths in nm"),
        ("nm,a\n400,1\n20001,1\n", "", "wavelengths in nm"),
        ("nm,a,b\n400,1,0\n500,1,0\n", ":a", "nowhere above zero"),
        ("nm,a,b\n400,1,\n500,1,\n", ":a", "nowhere above zero"),
    ],
)
def test_what_is_no_curve(file, text, ending, words):
    with pytest.raises(Spn1Error, match=words):
        response(file(text) + ending)
