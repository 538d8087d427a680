predicate fzn_all_equal_int(array[int] of var int: xs);
