"""Records, train motion and the times that follow from them."""
