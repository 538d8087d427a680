"""A conference: each talk gets a time and a room, with no clash within a track and few listeners turned away."""

from pathlib import Path

from portfolio import Array, Hierarchy, alldifferent, position, read_table, solve, why_not

SEATS = {"Hall": 130, "Studio": 70, "Attic": 40}
talks = read_table(Path(__file__).with_name("talks.csv")).set_index("Talk")

h = Hierarchy(["tracks", "seats"], by={"seats": "sum"})
time = h.choices("time", {"talk": talks.index}, ["9:00", "10:00", "11:00"])
room = h.choices("room", {"talk": talks.index}, list(SEATS))
h.require(alldifferent(time.map(position) * len(SEATS) + room.map(position)), "one talk at a time in each room")
for speaker, own in talks.groupby("Speaker"):
    h.require(alldifferent(time.loc[own.index]), f"{speaker} gives one talk at a time")
for track, own in talks.groupby("Track"):
    h.prefer("tracks", alldifferent(time.loc[own.index]), label=f"all of {track} can be heard", rule="tracks")
h.prefer("seats", Array.of(SEATS)[room] >= talks["Audience"], label="{talk} has seats for all")

result = solve(h)
answer = why_not(result, room.loc["Spreadsheets"] == "Studio")
if __name__ == "__main__":
    print(result.to_frame(time).join(result.to_frame(room)).sort_values(["time", "room"]))
    print(result.violations()[["label", "error"]])
    print(answer)
