"""YAML as people type it."""

import pytest

from wec_estimation import InputError
from wec_estimation.io._yaml import MAX_BYTES, read_yaml

CLEAN = "mass: 100000\nnoise:\n  position: 0.001\ntethers:\n  - name: a\n    anchor: [1, -2.5]\n"
VALUE = {"mass": 1e5, "noise": {"position": 1e-3}, "tethers": [{"name": "a", "anchor": [1, -2.5]}]}
VARIANTS = {
    "exponents": CLEAN.replace("100000", "1e5").replace("0.001", "1E-3"),
    "short numbers": CLEAN.replace("100000", "+100_000.").replace("0.001", ".001"),
    "leading zero": CLEAN.replace("100000", "0100000"),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le")},
    "latin-1 comment": ("# à 20 °C\n" + CLEAN).encode("latin-1"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace("\n  ", "\n\t"),
    "tab after the colon": CLEAN.replace(": ", ":\t"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "document marks": f"---\n{CLEAN}---\n",
}
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))
REFUSED = {
    "line 7: the key 'mass' is also on line 1": CLEAN + "mass: 5\n",
    "line 7: the key 'name' is also on line 5": CLEAN + "    name: b\n",
    "line 3: .*both tabs and spaces": CLEAN.replace("  position", "\tposition"),
    r"line \d: not valid YAML": CLEAN.replace("]", ""),
    "a space after each colon": "mass:5\n",
    "several YAML documents": f"{CLEAN}---\n{CLEAN}",
    "the file is empty": "# nothing\n",
    "not a text file": bytes(range(256)),
    "not valid YAML .*python/name": "mass: !!python/name:math.pi\n",
    "limit of 32 levels": "a: " + "[" * 100_000,
    "limit of 1,000,000 values": BOMB,
    "no finished anchor": "a: &a [*a]\n",
    "limit of 16 MiB": "#" * (MAX_BYTES + 1),
    "number is too long": "a: " + "9" * 5000,
}


@pytest.mark.parametrize("name", VARIANTS)
def test_an_ordinary_variant_gives_the_clean_result(saved, name):
    assert read_yaml(saved(VARIANTS[name], "d.yaml")) == VALUE


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(saved, cause):
    with pytest.raises(InputError, match=f"d.yaml: .*{cause}"):
        read_yaml(saved(REFUSED[cause], "d.yaml"))


def test_what_only_looks_like_a_number_stays_text(saved):
    text = "scale: 1:20\nday: 2024-05-31\nmass: 1,5\n"
    assert read_yaml(saved(text)) == {"scale": "1:20", "day": "2024-05-31", "mass": "1,5"}
