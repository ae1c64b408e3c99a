"""Published designs and tables, as data, and their reproduction."""
