"""The simulator behind PettingZoo's and Gymnasium's interfaces."""
