include "fzn_cumulative.mzn";

% An absent task takes no time.
predicate fzn_cumulative_opt(array[int] of var opt int: start, array[int] of var int: duration,
                             array[int] of var int: resource, var int: capacity) =
  fzn_cumulative([deopt(s) | s in start], [occurs(start[i]) * duration[i] | i in index_set(start)], resource, capacity);
