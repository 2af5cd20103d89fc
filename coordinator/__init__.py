"""All that sees the whole network: barrier, delivery, rules, faults, goals and traces."""
