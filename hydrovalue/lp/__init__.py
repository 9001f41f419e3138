"""Small linear and integer programmes that end in cuts: a compiled dual simplex, with HiGHS behind it."""
