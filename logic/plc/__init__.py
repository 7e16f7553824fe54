"""Reading a user's PLC program, and turning one scan of it into rungs.

It may import `engine` and `files`, and knows nothing of railways.
"""
