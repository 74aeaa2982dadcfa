"""Values into words, tables into Markdown, LaTeX and CSV, and the look of figures."""
