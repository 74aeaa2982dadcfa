"""The paper's tables, figures and claims, and the ledger that judges the claims."""
