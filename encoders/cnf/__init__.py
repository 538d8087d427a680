"""Terms as clauses, under the order, direct, log and hybrid encodings."""
