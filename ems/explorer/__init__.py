"""`ems explore` and `ems report`: several views of one design, in a browser.

The page keeps the design in its `address` and sends that to the `routes`. One of the `workers`
reads it as a `form`, makes a `study` of the request, and gives the `answers` as HTML. `reporting`
writes the same study to a file.
"""
