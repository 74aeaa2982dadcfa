"""Tables, figures and the HTML page, from stored runs.

This folder builds and publishes the page. Below it lie ``paper``, ``sections``, ``render`` and
``results``, and each imports only from those after it.
"""
