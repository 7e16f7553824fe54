"""Czech national rules: aspects and delays. The mechanism elsewhere names no lamp or time."""
