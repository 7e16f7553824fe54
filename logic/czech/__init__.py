"""Czech national rules: aspects, delays and norms. The mechanism elsewhere names no lamp or time.

It may import `files`.
"""
