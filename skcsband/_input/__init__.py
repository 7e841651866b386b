"""Any column to doubles and back, with weights and counts, and each refusal."""
