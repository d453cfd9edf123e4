"""What MicroPython runs at power-up."""

from spn1_board.app import start

start()
