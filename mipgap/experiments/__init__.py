"""Many runs, kept in one table: benchmarks and times to a target."""
