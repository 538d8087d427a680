predicate portfolio_circuit(array[int] of var int: xs, int: first);

predicate fzn_circuit(array[int] of var int: xs) =
  portfolio_circuit(xs, if length(xs) = 0 then 1 else min(index_set(xs)) endif);
