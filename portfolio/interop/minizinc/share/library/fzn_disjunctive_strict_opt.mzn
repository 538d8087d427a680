include "fzn_disjunctive_opt.mzn";

% A task that is present and takes no time may not lie inside another either.
predicate fzn_disjunctive_strict_opt(array[int] of var opt int: start, array[int] of var int: duration) =
  forall(i in index_set(duration))(duration[i] >= 0) /\ fzn_disjunctive_opt(start, duration) /\
  forall(i, j in index_set(start) where i != j /\ lb(duration[i]) <= 0)(
    absent(start[i]) \/ absent(start[j]) \/ portfolio_start(start[i]) + duration[i] <= portfolio_start(start[j])
    \/ portfolio_start(start[j]) + duration[j] <= portfolio_start(start[i]));
