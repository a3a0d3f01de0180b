"""The distributionally robust nomination problem and its solvers. Arrays in and out."""
