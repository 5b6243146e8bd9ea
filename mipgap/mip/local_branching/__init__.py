"""Local branching (Fischetti and Lodi, 2003), with the MIP solver as a black box."""
