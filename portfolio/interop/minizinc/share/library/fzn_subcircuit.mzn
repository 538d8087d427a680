predicate portfolio_subcircuit(array[int] of var int: xs, int: first);

predicate fzn_subcircuit(array[int] of var int: xs) =
  portfolio_subcircuit(xs, if length(xs) = 0 then 1 else min(index_set(xs)) endif);
