"""The kinds of line block and of station interlocking."""

from typing import Literal

Block = Literal["AH", "AB", "RPB", "telephone"]
Profile = Literal["electromechanical", "relay", "electronic"]
