"""Files as the field writes them, and telling the formats apart."""

import pytest

import portfolio as p

WCSP = " 2 2 2 100\n2 2\n1 0 3 1\n1 5\n2 0 1 4 1\n0 0 0\n"
XCSP = '<instance format="XCSP3" type="COP"><variables><array id="x" size="[2]"> 0..5 </array></variables><constraints>{}</constraints><objectives><minimize type="sum"> x[] </minimize></objectives></instance>'
BOTH = "<intension> ge(x[0],2) </intension><intension> le(x[1],3) </intension>"


@pytest.mark.parametrize(
    ("name", "text", "kind", "cost"),
    [
        *[(name, word + WCSP, "wcsp", 3) for word in ("c", "c-net", "celar", "c*") for name in ("a.wcsp", "a")],
        *[("a.wcsp.gz", word + WCSP, "wcsp", 3) for word in ("h", "o1", "7", "var")],
        ("a.wcnf", "c" + WCSP.replace("1 0 3 1\n1 5\n2 0 1 4 1\n0 0 0", "0\n3 -2 0"), "wcnf", 2),
        ("a.wcnf", "3 1 2 3 4\n0\n", "wcnf", 0),
        ("a", "cc made by a tool\nComment\ncreated: today\np wcnf 1 2 9\n3 1 0\n2 -1 0\n", "wcnf", 2),
        ("a.cnf", "1 2 0\n-1 0\n", "cnf", 0),
        ("a.cnf", "h 1 0\n4 -1 0\n", "wcnf", 4),
        *[(f"a.{kind}", "", kind, 0) for kind in ("wcnf", "cnf", "opb")],
        ("a", "0.5 -1 0\nh 1 2 0\n2.5e-1 -2 0\n", "wcnf", 0.25),
        ("a", "p wcnf 2 3 9.5\n9.5 1 2 0\n1.5 -1 0\n9.25 -2 0\n", "wcnf", 1.5),
        ("a", "h 1 2 0\n-400 1 0\n1 -2 0\n-2 -1 0\n", "wcnf", -399),
        ("a.wcnf", "-4 1 0\n3 1 0\n", "wcnf", -1),
        ("a", "o1 -2 1 0\no2 1 1 0\n", "mcnf", -1),
        ("a", 'min: 2 "go north" 3 ~"go; south" ;\n1 "go north" 1 ~"go; south" >= 1 ;\n', "opb", 2),
        ("a", "min: +2 x1 +3 x2\n+1 x1 +1 x2 >= 1\n", "opb", 2),
        ("a", "minimize: 2*x1 + 3 * x2 * x3 - x4;\nx1 + x2 == 1; x3 - x2 >= 0;", "opb", 1),
        ("a", "x1 + x2 >= 1;\nmin: 0.5 x1 + 1.25 x2;", "opb", 0.5),
        ("a", "soft: ;\n[-2] 1 x1 >= 1;\n[0.5] 1 x1 >= 1;", "opb", -1.5),
        ("a", XCSP.format("<group><intension> in(%0,%1) </intension><args> x[0] {2,4} </args><args> x[1] {3} </args></group>"), "xcsp3", 5),
        ("a", XCSP.format(f"<iff>{BOTH}</iff>"), "xcsp3", 2),
        ("a", XCSP.format(f"<xor>{BOTH}</xor>"), "xcsp3", 0),
    ],
)  # fmt: skip
def test_dialects(name, text, kind, cost):
    h = p.parse(text, name)
    assert (h.format, sum(p.solve(h, workers=1).cost)) == (kind, cost)
    assert sum(p.solve(p.parse(h.to_hier()), workers=1).cost) == cost


def test_the_input_format_overrides_content_and_name(tmp_path):
    (tmp_path / "a.wcnf").write_text("2 1 0\n3 -1 0\n")
    assert sum(p.solve(tmp_path / "a.wcnf").cost) == 2
    assert p.solve(tmp_path / "a.wcnf", input_format="CNF").levels == ()
    with pytest.raises(p.InputError, match="did you mean 'wcnf'"):
        p.read(tmp_path / "a.wcnf", input_format="wnf")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a", "-4 1 0\n", "--input-format"),
        ("a.hier", "", "empty"),
        ("a", "constraint: x > 1", "unknown strength"),
        ("a.opb", "min: 1 x1;\n1 x1 >= 1", "truncated"),
        ("a.opb", "min: 1 x1 +;", "missing"),
        ("a.opb", "min: x1 * 2;", "coefficient"),
        ("a", XCSP.format('<extension type="hybrid-1"><list> x[] </list><supports> (1,2) </supports></extension>'), "hybrid"),
        ("a", XCSP.format("<extension><list> x[] </list><supports> (≠1,2) </supports></extension>"), "hybrid"),
    ],
)  # fmt: skip
def test_refusals_name_the_cause(name, text, message):
    with pytest.raises(p.InputError, match=message):
        p.parse(text, name)


def test_arithmetic_in_labels():
    h = p.parse('let n = ["a", "b"]\nfor i in 0..0: weak "{i + 1} {n[i + 1]} {1.5 * (i + 1)} {j} {i, i} {1} {}": true')
    assert h.constraints[0].label == "1 b 1.5 {j} {i, i} {1} {}"
