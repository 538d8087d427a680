include "portfolio_absent.mzn";

% As equations under the choice, in which the search of schedules sees a step and its options.
predicate fzn_alternative(var opt int: start, var int: duration,
                          array[int] of var opt int: starts, array[int] of var int: durations) =
  sum(option in starts)(occurs(option)) = occurs(start) /\
  (absent(start) -> duration = 0) /\
  forall(i in index_set(starts))(
    (occurs(starts[i]) -> portfolio_start(starts[i]) = portfolio_start(start)) /\
    (occurs(starts[i]) -> duration = durations[i]));
