predicate portfolio_table_int(array[int] of var int: xs, array[int] of int: cells);

predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: tuples) =
  portfolio_table_int(xs, array1d(tuples));
