import re
from itertools import product
from pathlib import Path
from random import Random

import pytest

import portfolio as p
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.hierarchy.scoring.score import Scorer
from portfolio.reports import competition
from tests.formats.samples import SAMPLES, XCSP3
from tests.oracle import solutions


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_is_told_by_content_solved_and_checked(name, tmp_path):
    text, cost = SAMPLES[name]
    result = p.solve(p.parse(text), workers=1)
    assert (result.status, result.cost) == ("optimal", cost)
    (tmp_path / "answer").write_text(competition.render(result))
    assert p.check(result.hierarchy, tmp_path / "answer").values == result.values
    assert solutions(p.parse(result.hierarchy.to_hier())) == solutions(result.hierarchy)
    (tmp_path / "saved").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert solutions(p.read(tmp_path / "saved")) == solutions(result.hierarchy)


def test_classes_are_strengths_and_objectives_come_after():
    h = p.parse(XCSP3)
    assert [level.name for level in h.levels] == ["strong", "medium", "weak", "objective1", "objective2"]
    assert [(c.level, c.label, c.line) for c in h.constraints[:3]] == [(-1, "apart", 7), (0, "alike", 8), (2, None, 9)]


def test_splitting_weights_never_changes_which_total_is_best():
    split = 0
    for seed in range(200):
        random = Random(seed)
        soft = [
            (random.choice([1, 2, 5, 6, 12, 18, 60]), random.choice([1, -1]) * random.randint(1, 4)) for _ in range(5)
        ]
        h = p.parse("h -1 -2 0\nh 3 4 0\n" + "".join(f"{weight} {literal} 0\n" for weight, literal in soft))
        ranked = [sum(dos) for dos in sorted(solutions(h).values())]
        assert ranked == sorted(ranked)
        split += len(h.levels) > 1
    assert split > 50


def quotient(a, b):
    return int(a / b)


XCSP3_MEANINGS = [
    ("<intension> eq(div(sub(x[0],2),sub(x[1],4)),x[2]) </intension>", lambda a, b, c, d: quotient(a - 2, b - 4) == c),
    ("<intension> eq(mod(sub(x[0],3),2),neg(x[1])) </intension>", lambda a, b, c, d: -((3 - a) % 2) == -b),
    ("<intension><function> in(pow(2,x[0]),set(1,4,x[1])) </function></intension>", lambda a, b, c, d: 2**a in (1, 4, b)),
    ("<intension> imp(x[0],iff(x[1],x[2],gt(x[3],1))) </intension>", lambda a, b, c, d: not a or bool(b) == bool(c) == (d > 1)),
    ("<extension><list> x[0] </list><supports> 0 2..3 </supports></extension>", lambda a, b, c, d: a != 1),
    ("<extension><list> x[0..1] </list><supports> ({0,1},2)(3,*) </supports></extension>", lambda a, b, c, d: a == 3 or a < 2 == b),
    ("<extension><list> x[0..1] </list><supports/></extension>", lambda a, b, c, d: False),
    ("<allDifferent><list> x[] </list><except> 0 1 </except></allDifferent>", lambda *s: s.count(2) < 2 > s.count(3)),
    ("<allDifferent><matrix> (x[0],x[1])(x[2],x[3]) </matrix></allDifferent>", lambda a, b, c, d: a != b != d != c != a),
    ("<allDifferent><list> x[0..1] </list><list> x[2..3] </list></allDifferent>", lambda a, b, c, d: (a, b) != (c, d)),
    ("<allDifferent> add(x[0],1) x[1] </allDifferent>", lambda a, b, c, d: a + 1 != b),
    ("<allEqual><list> x[] </list><except> 0 </except></allEqual>", lambda *s: len(set(s) - {0}) <= 1),
    ("<ordered><list> x[0..2] </list><lengths> 1 x[3] </lengths><operator> le </operator></ordered>", lambda a, b, c, d: a < b <= c - d),
    ("<lex><matrix> (x[0],x[1])(x[2],x[3]) </matrix><operator> lt </operator></lex>", lambda a, b, c, d: (a, b) < (c, d) and (a, c) < (b, d)),
    ("<precedence> x[] </precedence>", lambda *s: all(v <= max((-1, *s[:i])) + 1 for i, v in enumerate(s))),
    ('<precedence><list> x[] </list><values covered="true"> 3 1 </values></precedence>', lambda *s: 1 in s and 3 in s[: s.index(1)]),
    ("<sum><list> x[0..1] </list><coeffs> x[2] -1 </coeffs><condition> (notin,{1,2}) </condition></sum>", lambda a, b, c, d: a * c - b not in (1, 2)),
    ("<count><list> x[0..2] </list><values> x[3] 0 </values><condition> (eq,2) </condition></count>", lambda *s: sum(v in (s[3], 0) for v in s[:3]) == 2),
    ("<nValues><list> x[0..2] </list><except> 0 </except><condition> (gt,x[3]) </condition></nValues>", lambda *s: len(set(s[:3]) - {0}) > s[3]),
    ('<cardinality><list> x[0..2] </list><values closed="true"> 1 2 </values><occurs> 0..1 x[3] </occurs></cardinality>', lambda *s: set(s[:3]) <= {1, 2} and s[:3].count(1) <= 1 and s[:3].count(2) == s[3]),
    ("<minimum><list> x[0..2] </list><condition> (eq,x[3]) </condition></minimum>", lambda *s: min(s[:3]) == s[3]),
    ('<maximum><list startIndex="1"> x[0..2] </list><index rank="first"> x[3] </index></maximum>', lambda *s: s.index(max(s[:3])) + 1 == s[3]),
    ('<minimumArg rank="last"><list> x[0..1] </list><condition> (eq,x[2]) </condition></minimumArg>', lambda a, b, c, d: c == (b <= a)),
    ('<element><list startIndex="1"> x[0] 2 </list><index> x[1] </index><value> x[2] </value></element>', lambda a, b, c, d: (b, c) in ((1, a), (2, 2))),
    ("<element><list> x[0..1] </list><value> x[2] </value></element>", lambda a, b, c, d: c in (a, b)),
    ("<element><matrix> (1,2)(3,x[3]) </matrix><index> x[0] x[1] </index><condition> (gt,x[2]) </condition></element>", lambda a, b, c, d: max(a, b) < 2 and [[1, 2], [3, d]][a][b] > c),
    ('<channel><list startIndex="1"> x[0..1] </list><list startIndex="2"> x[2..3] </list></channel>', lambda *s: s in ((2, 3, 1, 2), (3, 2, 2, 1))),
    ("<channel><list> x[0..2] </list><value> x[3] </value></channel>", lambda *s: [i for i in range(3) if s[i] == 1] == [s[3]]),
    ("<noOverlap><origins> (x[0],x[1])(x[2],x[3]) </origins><lengths> (2,1)(1,2) </lengths></noOverlap>", lambda a, b, c, d: not (a <= c < a + 2 and d <= b < d + 2)),
    ('<noOverlap zeroIgnored="false"><origins> x[0..1] </origins><lengths> 2 0 </lengths></noOverlap>', lambda a, b, c, d: b != a + 1),
    ("<cumulative><origins> x[0..1] </origins><lengths> 2 1 </lengths><ends> x[2..3] </ends><heights> 1 1 </heights><condition> (lt,2) </condition></cumulative>", lambda a, b, c, d: (c, d) == (a + 2, b + 1) and b not in (a, a + 1)),
    ("<binPacking><list> x[0..2] </list><sizes> 2 2 3 </sizes><condition> (le,4) </condition></binPacking>", lambda a, b, c, d: c not in (a, b)),
    ("<binPacking><list> x[0..1] </list><sizes> 1 2 </sizes><loads> x[2..3] </loads></binPacking>", lambda a, b, c, d: max(a, b) < 2 and d == a + 2 * b == 3 - c),
    ("<knapsack><list> x[0..1] </list><weights> 2 3 </weights><condition> (le,6) </condition><profits> 1 4 </profits><condition> (ge,x[2]) </condition></knapsack>", lambda a, b, c, d: 2 * a + 3 * b <= 6 and a + 4 * b >= c),
    ("<circuit><list> x[0..2] </list><size> x[3] </size></circuit>", lambda *s: s in ((1, 2, 0, 3), (2, 0, 1, 3), (1, 0, 2, 2), (2, 1, 0, 2), (0, 2, 1, 2))),
    ("<flow><list> x[0..1] </list><balance> 1 -1 </balance><arcs> (1,2)(2,1) </arcs><weights> 1 1 </weights><condition> (le,3) </condition></flow>", lambda a, b, c, d: a - b == 1 and a + b <= 3),
    ("<instantiation><list> x[] </list><values> 1 * 2x2 </values></instantiation>", lambda a, b, c, d: (a, c, d) == (1, 2, 2)),
    ("<clause> x[0] not(x[1]) </clause>", lambda a, b, c, d: bool(a or not b)),
    ("<regular><list> x[0..1] </list><transitions> (a,1,b)(a,1,c)(b,0,f)(c,2,f) </transitions><start> a </start><final> f </final></regular>", lambda a, b, c, d: a == 1 and b in (0, 2)),
    ("<mdd><list> x[0..1] </list><transitions> (r,1,n)(n,3,t) </transitions></mdd>", lambda a, b, c, d: (a, b) == (1, 3)),
    ('<slide circular="true"><list> x[] </list><intension> ne(%0,%1) </intension></slide>', lambda a, b, c, d: a != b != c != d != a),
    ('<slide><list offset="2"> x[] </list><intension> lt(%0,%1) </intension></slide>', lambda a, b, c, d: a < b and c < d),
    ("<group><sum><list> %... </list><condition> (eq,%0) </condition></sum><args> x[] </args></group>", lambda a, b, c, d: a == b + c + d),
    ("<not><allEqual> x[] </allEqual></not>", lambda *s: len(set(s)) > 1),
    ('<extension><list> x[0..1] </list><supports id="t"> (0,1) </supports></extension><extension><list> x[2..3] </list><supports as="t"/></extension>', lambda *s: s == (0, 1, 0, 1)),
]  # fmt: skip


def xcsp3(constraints, rest=""):
    variables = '<variables><array id="x" size="[4]"> 0..3 </array></variables>'
    return f'<instance format="XCSP3" type="CSP">{variables}\n<constraints>{constraints}</constraints>{rest}</instance>'


@pytest.mark.parametrize(("xml", "definition"), XCSP3_MEANINGS, ids=[xml[1:14] for xml, _ in XCSP3_MEANINGS])
def test_xcsp3_constraints(xml, definition):
    assert set(solutions(p.parse(xcsp3(xml)))) == {s for s in product(range(4), repeat=4) if definition(*s)}


@pytest.mark.parametrize(
    ("kind", "cost"),
    [
        ("sum", (8,)),
        ("product", (-48,)),
        ("minimum", (-2,)),
        ("maximum", (6,)),
        ("nValues", (3,)),
        ("lex", (2, -2, 6, 2)),
    ],
)
def test_xcsp3_objectives(kind, cost):
    goal = f'<objectives><minimize type="{kind}"><list> x[] </list><coeffs> 2 -1 2 1 </coeffs></minimize></objectives>'
    assert Scorer(p.parse(xcsp3("", goal))).score((1, 2, 3, 2)).cost == cost


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (xcsp3("<stretch/>"), 2, "<stretch> is not supported"),
        (xcsp3("<sum><list> x[] </list><index> 1 </index></sum>"), 2, "<index> in <sum>"),
        (xcsp3('<intension type="soft"> eq(x[0],1) </intension>'), 2, "soft"),
        (xcsp3("<intension> eq(y,1) </intension>"), 2, "unknown variable 'y'"),
        (xcsp3("<intension> eq(x[4],1) </intension>"), 2, "out of range"),
        (xcsp3("<intension> sqrt(x[0]) </intension>"), 2, "'sqrt' is not supported"),
        (xcsp3("", '<objectives combination="pareto"><minimize> x[0] </minimize><minimize> x[1] </minimize></objectives>'), 2, "pareto"),
        (xcsp3("")[:-5], 2, "truncated"),
        ('<!DOCTYPE a [<!ENTITY a "x"><!ENTITY b "&a;&a;">]><instance>&b;</instance>', 1, "other entities"),
        ('<!DOCTYPE a [<!ENTITY a SYSTEM "other.xml">]><instance>&a;</instance>', 1, "refers to a file"),
        ("<a>" * 1000, 1, "nesting"),
        ("p cnf 2 3\n1 2 0\n-1 0\n", 3, "promises 3"),
        ("h 1 2 0\n3 -1", 2, "truncated"),
        ("h 1 2 0\n3 1.5 0", 2, "expected an integer"),
        ("3 1 2 0\n-3 1 0", 2, "negative"),
        ("h 99999999999 0", 1, "number of variables"),
        ("min: +1 x1 ;\n+1 x1 >= 1", 2, "truncated"),
        ("* #variable= 1 #constraint= 2\n+1 x1 >= 1;", 2, "promises 2"),
        ("w 1 2 1 9\n2\n1 0 0 2\n0 1", 4, "truncated"),
        ("w 2 2 1 9\n2 2\n2 0 1 -1 salldiff var 1", 3, "'salldiff' is not supported"),
    ],
)  # fmt: skip
def test_what_cannot_be_read_is_refused_by_name(text, line, message):
    with pytest.raises(p.InputError, match=message) as caught:
        p.parse(text)
    assert caught.value.line == line


def test_a_deeply_nested_xcsp_sum_is_flat():
    nested = "add(" * 20_000 + "x[0]" + ",x[1])" * 20_000
    assert Scorer(p.parse(xcsp3(f"<intension> eq({nested},40001) </intension>"))).score((1, 2, 0, 0)).feasible


CORPUS = {
    **{name: [text] for name, (text, _) in SAMPLES.items()},
    "xcsp3 constraints": [xcsp3(xml) for xml, _ in XCSP3_MEANINGS],
    "hier": [path.read_text() for path in sorted((Path(__file__).parents[2] / "examples").glob("*.hier"))],
}
ODDITIES = [
    "",
    "0",
    "-1",
    "*",
    "%0",
    "%...",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    "..",
    ":",
    '"',
    "²",
    "\n",
    "1e9",
    "9" * 30,
]


def mutated(random, text):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(tokens))
        tokens[place] = random.choice([random.choice(ODDITIES), random.choice(tokens), tokens[place] * 2])
    return "".join(tokens[: random.choice([None] * 9 + [place])])


@pytest.mark.parametrize("name", CORPUS)
def test_fuzzing_gives_a_hierarchy_or_the_input_error(name):
    random, read = Random(name), 0
    for _ in range(4000 if name.startswith("xcsp3 ") else 800):
        text = mutated(random, random.choice(CORPUS[name]))
        try:
            h = p.parse(text)
        except p.InputError as problem:
            assert problem.cause, text
            continue
        read += 1
        Scorer(h).score(tuple(variable.domain.low for variable in h.variables))
        Lowered.of(h)
    assert read
