predicate portfolio_inverse(array[int] of var int: f, int: first, array[int] of var int: invf, int: first_back);

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  portfolio_inverse(f, if length(f) = 0 then 1 else min(index_set(f)) endif,
                    invf, if length(invf) = 0 then 1 else min(index_set(invf)) endif);
