"""The source whose costs are the entries of a matrix. Its index is a guard for each row and column."""
