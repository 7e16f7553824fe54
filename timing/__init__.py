"""Records, train motion and the times that follow from them.

It may import `logic`, and never talks to hardware.
"""
