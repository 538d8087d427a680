"""Package upgrades with ranked criteria: remove nothing, be up to date, then install and change as little as may be."""

from portfolio import Hierarchy, explain, solve

ABSENT = 0
NEWEST = {"editor": 3, "plugins": 2, "runtime": 3, "ssl": 3, "themes": 2, "legacy-export": 1, "compat": 1}
INSTALLED = {"editor": 1, "plugins": 1, "runtime": 1, "ssl": 1, "themes": 1, "legacy-export": 1}
# A release, a package that it needs, and the releases of that package that will do.
NEEDS = [
    ("editor", 2, "runtime", [2, 3]),
    ("editor", 3, "runtime", [3]),
    ("plugins", 1, "editor", [1]),
    ("plugins", 2, "editor", [2, 3]),
    ("runtime", 2, "ssl", [2, 3]),
    ("runtime", 2, "compat", [1]),
    ("runtime", 3, "ssl", [3]),
    ("themes", 2, "editor", [3]),
    ("legacy-export", 1, "runtime", [1, 2]),
]

h = Hierarchy(levels=["kept", "fresh", "lean", "calm"])
version = {name: h.int(name, ABSENT, newest) for name, newest in NEWEST.items()}

h.require(version["editor"] >= 2, label="the request: editor 2 or later")
for name, release, other, releases in NEEDS:
    needs = version[other].is_in(releases)
    h.require((version[name] == release).implies(needs), label=f"{name} {release} needs {other} in {releases}")

for name, chosen in version.items():
    if name in INSTALLED:
        h.prefer("kept", chosen != ABSENT, label=f"{name} stays installed")
        h.prefer("fresh", chosen == NEWEST[name], label=f"{name} is up to date")
    else:
        h.prefer("lean", chosen == ABSENT, label=f"{name} is not added")
h.minimize("calm", sum(version[name] != release for name, release in INSTALLED.items()), label="few changes")

result = solve(h)
explain(result)
print(result)
