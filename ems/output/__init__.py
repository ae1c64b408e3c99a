"""Results as documents, and documents as text, LaTeX, Markdown, HTML and CSV."""
