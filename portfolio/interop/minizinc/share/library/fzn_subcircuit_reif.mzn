predicate portfolio_subcircuit_reif(array[int] of var int: xs, int: first, var bool: holds);

predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: holds) =
  portfolio_subcircuit_reif(xs, if length(xs) = 0 then 1 else min(index_set(xs)) endif, holds);
