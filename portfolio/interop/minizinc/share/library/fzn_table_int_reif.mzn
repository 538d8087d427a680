predicate portfolio_table_int_reif(array[int] of var int: xs, array[int] of int: cells, var bool: holds);

predicate fzn_table_int_reif(array[int] of var int: xs, array[int, int] of int: tuples, var bool: holds) =
  portfolio_table_int_reif(xs, array1d(tuples), holds);
