"""The method itself: the loop of Algorithm 1, and the schedules that move α, β and γ."""
