"""A workshop's week, in minutes from Monday 8:00. Each order is cut, on the saw or the laser, and then painted."""

from portfolio import Hierarchy, alternative, maximum, nooverlap, solve

DAY, WEEK = 480, 5 * 480
# An order's rank, the day by whose end it is due, its colour, and its minutes on the saw, the laser and in the booth.
ORDERS = {
    "gate": ("rush", 1, "black", 150, 90, 120),
    "railing": ("rush", 1, "white", 120, 80, 140),
    "stairs": ("contract", 2, "black", 230, 170, 200),
    "shelves": ("contract", 2, "white", 140, 100, 180),
    "frames": ("contract", 3, "red", 200, 120, 160),
    "benches": ("stock", 2, "red", 220, 190, 210),
    "brackets": ("stock", 3, "white", 100, 60, 150),
    "planters": ("stock", 4, "black", 180, 140, 220),
}
CLEANING = {("white", "red"): 15, ("white", "black"): 10, ("red", "black"): 10}
CLEANING |= {("red", "white"): 45, ("black", "white"): 60, ("black", "red"): 30}
LUNCHES = [(day * DAY + 240, day * DAY + 270) for day in range(5)]

h = Hierarchy(["rush", "contract", "stock", "finish"], by={"rush": "sum", "contract": "sum", "stock": "sum"})
saw, laser, booth = [], [], []
for name, (rank, due, _, on_saw, on_laser, in_booth) in ORDERS.items():
    cut = h.task(f"cut {name}", latest=WEEK)
    saw.append(h.task(f"saw {name}", on_saw, latest=WEEK, optional=True))
    laser.append(h.task(f"laser {name}", on_laser, latest=WEEK, optional=True))
    booth.append(h.task(f"paint {name}", in_booth, latest=WEEK))
    h.require(alternative(cut, [saw[-1], laser[-1]]), label=f"{name}: on the saw or the laser")
    h.require(cut.end <= booth[-1].start, label=f"{name}: cut before it is painted")
    h.prefer(rank, booth[-1].end <= due * DAY, label=f"{name} by day {due}")
colours = [order[2] for order in ORDERS.values()]
h.require(nooverlap(saw, breaks=LUNCHES), label="saw")
h.require(nooverlap(laser, breaks=[(DAY, 2 * DAY)]), label="laser")  # it is serviced on Tuesday
h.require(nooverlap(booth, setup=CLEANING, families=colours, breaks=LUNCHES), label="booth")
h.minimize("finish", maximum(task.end for task in booth), label="finish early")

result = solve(h, time_limit=30)
if __name__ == "__main__":
    print(result)
