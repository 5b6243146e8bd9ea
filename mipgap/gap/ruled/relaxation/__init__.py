"""The bound under rules: each agent's best set, the choice of agents, the prices, the penalties."""
