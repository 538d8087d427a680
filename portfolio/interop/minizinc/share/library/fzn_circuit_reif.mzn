predicate portfolio_circuit_reif(array[int] of var int: xs, int: first, var bool: holds);

predicate fzn_circuit_reif(array[int] of var int: xs, var bool: holds) =
  portfolio_circuit_reif(xs, if length(xs) = 0 then 1 else min(index_set(xs)) endif, holds);
