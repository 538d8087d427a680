"""Which format a text is in. The content decides; where it fits several formats, or none, the file's extension does."""

from __future__ import annotations

import re

from portfolio.hierarchy.errors import InputError, unknown

# The names of formats, which are their extensions too, and the reader of each.
READERS = {
    "hier": "hier.statements",
    **dict.fromkeys(("xcsp", "xcsp3", "xcsp2", "xml"), "xcsp.dialects"),
    **dict.fromkeys(("cnf", "wcnf", "mcnf", "dimacs"), "dimacs"),
    **dict.fromkeys(("opb", "wbo"), "opb"),
    "wcsp": "wcsp",
    **dict.fromkeys(("fzn", "flatzinc"), "flatzinc.model"),
}
_NUMBER = r"[-+]?[\d.]+(e[-+]?\d+)?"
# Patterns stay texts until they are needed: to compile them all would take longer than to read a small file.
_DIMACS = rf"(?i)p\s+[a-z]*cnf\b|(h|o\d+|{_NUMBER})(\s+{_NUMBER}(\s|$)|\s*$)"
_WCSP = r"(?i)(?!(p|h|o\d+)\s)\S+(\s+\d+){3}\s+[1-9]\d*\s*$"
_OPB = r"(?i)\*|(min|max|soft)(imi[sz]e)?\s*:|"
_OPB += r"""[-+]?\s*[\d.]+(\s+|\s*\*\s*)~?["a-z_]|\[\d|[-+~"]|\w+\s[^:]*=[^:]*;\s*$"""
_HIER = r"(?i)(levels|var|let|data|for|required|strong|medium|weak)\b"
_FLATZINC = r"%|(predicate|constraint|solve|array|set|var|int|bool|float)\b.*;\s*(%.*)?$"
_SOLVE_ITEM = r"(?m)(^|;)\s*solve\b[^;]*\b(satisfy|minimize|maximize)\b[^;]*;"
_COMMENT = r"c(?!\S)|c[-=*]"


# The formats that are easily taken for ours: their extensions, and how they begin after any comments.
_FOREIGN = {
    "an MPS file": (r"\.(mps|qps)", r"(NAME|OBJSENSE)\b(.*\n){1,4}?ROWS\s*\n|ROWS\s*\n\s+[NLGE]\s"),
    "an LP file": (r"\.lp", r"(?i:(min|max)(imi[sz]e|imum)?\s[^;]*?\n\s*(subject to|such that|s\.?t\.?)\s)"),
    "a CP-SAT model": (r"\.(pbtxt|pb\.txt|textproto|cpsat)", r"""(name: ".*"\s*)?variables\s*\{\s*(name|domain):"""),
}


def refuse_foreign(name: str | None, text: str | None) -> None:
    """`text` is None for a file that is not text."""
    stem = re.sub(r"(\.(gz|bz2|xz|lzma))+$", "", (name or "").lower())
    start = re.sub(r"(?m)^([*#\\].*)?\n", "", (text or "")[:20_000]) if not extension(name) else ""
    for kind, (ending, beginning) in _FOREIGN.items():
        binary = "CP-SAT" in kind and stem.endswith((".pb", ".bin")) and (text is None or text[:1] == "\x12")
        if binary or re.search(ending + "$", stem) or start[:1].isalpha() and re.match(beginning, start):
            raise InputError(f"this is {kind}, which cannot be read; docs/formats.md lists those that can", name)


def named(input_format: str) -> str:
    name = str(input_format).lower().lstrip(".")
    if name not in READERS:
        raise unknown("input format", input_format, READERS)
    return name


def extension(name: str | None) -> str | None:
    found = re.search(r"\.(\w+?)(\.(gz|bz2|xz|lzma))*$", (name or "").lower())
    return found[1] if found and found[1] in READERS else None


def candidates(text: str, hint: str | None) -> list[str]:
    """The readers to try, in turn. `hint` is the format that the file's name suggests."""
    lines = (match.group() for match in re.finditer(r"\S[^\n]*", text) if match.group()[0] != "#")
    first, hinted = next(lines, None), READERS.get(hint or "")
    if first is None:
        if hinted in ("dimacs", "opb"):  # a formula may have no clauses
            return [hinted]
        raise InputError("the file holds nothing but comments" if text.strip() else "the file is empty")
    if first[0] == "<":
        return ["xcsp.dialects"]
    if hint == "hier" and ";" not in first and re.match(_HIER, first):
        return [READERS["hier"]]
    if re.match(_FLATZINC, first) and re.search(_SOLVE_ITEM, text) or hinted == READERS["fzn"]:
        return [READERS["fzn"]]
    wcsp = re.match(_WCSP, first) or hinted == "wcsp" and re.match(r"\s*\S+(\s+\d+){4}\s", text) and first[:2] != "p "
    clause = next((line for line in lines if line[0] not in "cC"), None) if first[0] in "cC" else first
    dimacs = re.match(_COMMENT, first) or (re.match(_DIMACS, clause) if clause else hinted == "dimacs")
    tests = {"wcsp": wcsp, "dimacs": dimacs, "hier.statements": re.match(_HIER, first), "opb": re.match(_OPB, first)}
    fits = [reader for reader, found in tests.items() if found]
    if hinted in fits or hinted and not fits:
        return [hinted]
    # A WCSP states how long it is, so nothing else reads as one by chance.
    return ["wcsp", "dimacs"] if wcsp and dimacs else fits[:1] or ["hier.statements"]
