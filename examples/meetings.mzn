% Five meetings share one room. Run it with: minizinc --solver portfolio examples/meetings.mzn
include "disjunctive.mzn";
include "wishes.mzn";

enum Meeting = {board, sales, design, hiring, training};
array[Meeting] of int: hours = [2, 1, 2, 1, 3];
array[Meeting] of var 8..18: start;

constraint disjunctive(start, hours);
constraint prefer("strong", start[board] = 9, "the board meets at nine");
constraint forall(m in Meeting)(
  prefer("medium", start[m] + hours[m] <= 12 \/ start[m] >= 13, "\(m) leaves lunch free")
  /\ prefer("medium", start[m] >= 9 /\ start[m] + hours[m] <= 17, 2, "\(m) is in office hours")
);
constraint prefer_min("weak", max(m in Meeting)(start[m] + hours[m]), "finish early");

solve satisfy;
output ["\(m) at \(start[m])\n" | m in Meeting];
