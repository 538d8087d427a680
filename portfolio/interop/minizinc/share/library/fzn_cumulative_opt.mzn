include "fzn_cumulative.mzn";
include "portfolio_absent.mzn";

% An absent task takes no time.
predicate fzn_cumulative_opt(array[int] of var opt int: start, array[int] of var int: duration,
                             array[int] of var int: resource, var int: capacity) =
  fzn_cumulative([portfolio_start(s) | s in start], [occurs(start[i]) * duration[i] | i in index_set(start)], resource, capacity);
