"""Systems that stay open while their agents, costs and tasks change."""
