"""Planning studies: which strategy, which threshold, how true a check is, how many test stations."""
